namespace BsPipeline.Runtime;

/// <summary>What one slot brought a user who was given beams in it.</summary>
public readonly struct UserOutcome
{
    /// <summary>Its id.</summary>
    public int Id { get; internal init; }

    /// <summary>The weight that the beamformer had for it.</summary>
    public double Weight { get; internal init; }

    /// <summary>The block's MCS, or −1 if none was sent.</summary>
    public int Mcs { get; internal init; }

    /// <summary>How many of its streams the block took.</summary>
    public int Layers { get; internal init; }

    /// <summary>True if the block had been sent before.</summary>
    public bool IsRetransmission { get; internal init; }

    /// <summary>The data in the block.</summary>
    public long SentBits { get; internal init; }

    /// <summary>The same if the user decoded it on the true channel, and otherwise 0.</summary>
    public long DeliveredBits { get; internal init; }

    /// <summary>The block's effective SINR on the true channel, over its layers and the carrier; NaN if none was sent.</summary>
    public double EffectiveSinrDb { get; internal init; }
}

/// <summary>
/// What became of a simulated slot on the true channel. The base station itself learns of that only through later feedback. The
/// next step overwrites it.
/// </summary>
public sealed class StepOutcome
{
    private readonly UserOutcome[] _users;
    private readonly double[] _sinrs;
    private readonly int _sinrsPerUser;
    private int _count;

    internal StepOutcome(BeamformerOptions method, int points)
    {
        _sinrsPerUser = method.Streams * points;
        (_users, _sinrs) = (new UserOutcome[method.Users], new double[method.Users * _sinrsPerUser]);
    }

    /// <summary>The users who were given beams, in the decision's order if it named them.</summary>
    public ReadOnlySpan<UserOutcome> Users => _users.AsSpan(0, _count);

    /// <summary>[user, stream, frequency point]: the SINRs behind the users' MMSE receivers, as ratios.</summary>
    public ReadOnlySpan<double> Sinrs => _sinrs.AsSpan(0, _count * _sinrsPerUser);

    /// <summary>
    /// Takes a settled slot. The order gives the frame's position of each user in turn, and the link is null in an uplink slot.
    /// </summary>
    internal void Take(CsiFrame frame, ReadOnlySpan<int> order, CellLink? link)
    {
        _count = order.Length;
        for (int user = 0; user < _count; user++)
        {
            int position = order[user];
            var sent = link?.SentTo(position) ?? default;
            _users[user] = new()
            {
                Id = frame.UserIds[position],
                Weight = frame.Weights[position],
                Mcs = sent.Format?.Index ?? -1,
                Layers = sent.Format?.Layers ?? 0,
                IsRetransmission = sent is { Format: not null, IsFirst: false },
                SentBits = sent.Bits,
                DeliveredBits = sent.Arrived ? sent.Bits : 0,
                EffectiveSinrDb = sent.Format is null ? double.NaN : 10 * Math.Log10(sent.Sinr),
            };
            var sinrs = _sinrs.AsSpan(user * _sinrsPerUser, _sinrsPerUser);
            sinrs.Clear();
            link?.TrueSinrsOf(position).CopyTo(sinrs);
        }
    }
}
