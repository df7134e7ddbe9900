using System.Runtime.Intrinsics;

namespace BsPipeline.Beamforming;

/// <summary>
/// Says when idle streams deserve a fresh start. While a stream is off, the combiners and F_RF turn to the others, and small
/// steps cannot bring it back once its cause has passed. So a review is due when the input has been disturbed and is calm again.
/// </summary>
internal sealed class IdleReview(CsiShape shape)
{
    // A review waits for this many calm slots, and twice as long after each restart, so that a restless cell pays ever less.
    private const int MinCalmSlots = 64, MaxCalmSlots = 1 << 16;

    // A cell that never calms down gets its review after so many times that wait.
    private const int WaitsToGiveUp = 3;

    // After so many times that wait in calm, the next is the shortest again.
    private const int WaitsToForget = 8;

    // A user is disturbed when its weight over its noise, or its channel's power, has changed by this factor, however slowly.
    private const double MaxClaimDrift = 1.3, MaxPowerDrift = 4;

    // So it is when its channel changes from slot to slot by this share, and by so many times what is usual.
    private const double MinJump = 0.1, JumpOverUsual = 6, UsualMemory = 0.8;

    private readonly User[] _users = new User[shape.Users];
    private int _calmSlots, _slotsDisturbed, _wait = MinCalmSlots;

    public bool IsDue => _slotsDisturbed > 0 && (_calmSlots >= _wait || _slotsDisturbed >= WaitsToGiveUp * _wait);

    /// <summary>Takes the slot that was just served, with its users' positions and weights by lane.</summary>
    public void Observe(in Slot slot, ReadOnlySpan<int> positions, ReadOnlySpan<double> weights)
    {
        bool isDisturbed = false, hasNewUser = false;
        for (int lane = 0; lane < positions.Length; lane++)
        {
            double claim = weights[lane] / slot.NoisePerStream(positions[lane]);
            var probe = Probe(slot.H, positions[lane]);
            int id = slot.Beams.UserIds[positions[lane]];
            hasNewUser |= _users[lane].Id != id;
            if (_users[lane].Id != id)
                _users[lane] = new(id, claim, Vector256.Sum(probe), probe, UsualChange: 1);
            else
                isDisturbed |= IsDisturbed(ref _users[lane], claim, probe);
        }

        _calmSlots = isDisturbed || hasNewUser ? 0 : Math.Min(_calmSlots + 1, WaitsToForget * MaxCalmSlots);
        if (isDisturbed || _slotsDisturbed > 0)
            _slotsDisturbed = Math.Min(_slotsDisturbed + 1, WaitsToGiveUp * MaxCalmSlots);
        else if (_calmSlots >= WaitsToForget * _wait)
            _wait = MinCalmSlots;
    }

    /// <summary>No stream is idle.</summary>
    public void Dismiss() => _slotsDisturbed = 0;

    public void Restarted() => (_slotsDisturbed, _wait) = (0, Math.Min(2 * _wait, MaxCalmSlots));

    public void Reset()
    {
        Array.Clear(_users);
        (_calmSlots, _slotsDisturbed, _wait) = (0, 0, MinCalmSlots);
    }

    private static bool IsDisturbed(ref User user, double claim, Vector256<double> probe)
    {
        double power = Vector256.Sum(probe);
        double change = Vector256.Sum(Vector256.Abs(probe - user.Probe)) / (power + Vector256.Sum(user.Probe) + double.Epsilon);
        bool hasJumped = change > Math.Max(MinJump, JumpOverUsual * user.UsualChange);
        bool hasDrifted = Differ(claim, user.Claim, MaxClaimDrift) || Differ(power, user.Power, MaxPowerDrift);
        if (hasDrifted)
            (user.Claim, user.Power) = (claim, power);
        user.UsualChange = UsualMemory * user.UsualChange + (1 - UsualMemory) * change;
        user.Probe = probe;
        return hasJumped || hasDrifted;
    }

    private static bool Differ(double a, double b, double factor) => a > factor * b || b > factor * a;

    /// <summary>
    /// The powers of four samples from all over a user's channel. What its combiner gathers would not do, since an idle user's
    /// combiner wanders even on a still channel.
    /// </summary>
    private Vector256<double> Probe(ChannelView h, int position)
    {
        var first = h[shape.Subbands / 8, position];
        return shape.Subbands == 1
            ? Vector256.Create(Power(first, 1), Power(first, 3), Power(first, 5), Power(first, 7))
            : Vector256.Create(Power(first, 1), Power(h, position, 3), Power(h, position, 5), Power(h, position, 7));
    }

    private double Power(ChannelView h, int position, int eighths) => Power(h[shape.Subbands * eighths / 8, position], eighths);

    private double Power(in ChannelSamples h, int eighths) =>
        h.Power(shape.RxAntennas * eighths / 8 * shape.TxAntennas + shape.TxAntennas * eighths / 8);

    private record struct User(int? Id, double Claim, double Power, Vector256<double> Probe, double UsualChange);
}
