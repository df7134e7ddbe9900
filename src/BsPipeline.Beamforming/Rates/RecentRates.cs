using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>What one user got in the window.</summary>
/// <param name="Turns">The slots in which it was served.</param>
/// <param name="RateSum">Its rates in those, added up.</param>
/// <param name="DeliveredSum">What reached it in those, in bit/s/Hz times slots.</param>
internal readonly record struct UserSums(int Turns, float RateSum, float DeliveredSum)
{
    /// <summary>Its mean rate when served; null if it was not.</summary>
    public double? Rate => Turns > 0 ? RateSum / (double)Turns : null;

    public UserSums Plus(in UserSums other) =>
        new(Turns + other.Turns, RateSum + other.RateSum, DeliveredSum + other.DeliveredSum);
}

/// <summary>
/// Adds up each user's rates over a window of time, which moves on in tenths of its length. Times are a clock's timestamps. It
/// does not know who has left: it remembers users until it is full, and then forgets those not seen for longest.
/// </summary>
internal sealed class RecentRates(long window)
{
    private const int Steps = 10, MaxUsers = 4096;

    private readonly Dictionary<int, User> _users = new(MaxUsers);
    private readonly long _stepLength = Math.Max(1, window / Steps);
    private readonly (long Step, long Slots, long Missed)[] _slots = new (long, long, long)[Steps];
    private long _added, _sightings;

    /// <summary>
    /// Adds a slot, which may follow some that were dropped. A user whose rate is not finite was in it and was not served.
    /// </summary>
    public void Add(
        long at, ReadOnlySpan<int> ids, ReadOnlySpan<double> rates, ReadOnlySpan<double> delivered = default, long missed = 0)
    {
        long step = at / _stepLength;
        ref var slots = ref _slots[step % Steps];
        slots = slots.Step == step ? (step, slots.Slots + 1, slots.Missed + missed) : (step, 1, missed);
        for (int i = 0; i < ids.Length; i++)
        {
            ref var user = ref Find(ids[i], step);
            if (double.IsFinite(rates[i]))
            {
                ref var sums = ref user.Sums[(int)(step % Steps)];
                sums = sums.Plus(new(1, (float)rates[i], delivered.IsEmpty ? 0 : (float)delivered[i]));
            }
        }

        _added++;
    }

    public UserSums Of(int id, long now)
    {
        UserSums total = default;
        if (!_users.TryGetValue(id, out var user))
            return total;
        for (long step = OldestStep(now); step <= user.LastStep; step++)
            total = total.Plus(user.Sums[(int)(step % Steps)]);
        return total;
    }

    /// <summary>The slots that were added since the user came. One that was away for a whole window comes anew.</summary>
    public long SlotsSinceArrival(int id) => _users.TryGetValue(id, out var user) ? _added - user.CameAt : 0;

    /// <summary>The slots in the window, those dropped between them, and whether they reach into its older half.</summary>
    public (long Added, long Missed, bool IsFilled) Slots(long now)
    {
        (long Added, long Missed, bool IsFilled) total = default;
        foreach (var (step, slots, missed) in _slots)
        {
            if (slots > 0 && step >= OldestStep(now))
                total = (total.Added + slots, total.Missed + missed, total.IsFilled || now / _stepLength - step >= Steps / 2);
        }

        return total;
    }

    private long OldestStep(long now) => Math.Max(0, now / _stepLength - Steps + 1);

    /// <summary>The user's entry, without the sums that have left the window.</summary>
    private ref User Find(int id, long step)
    {
        if (_users.Count == MaxUsers && !_users.ContainsKey(id))
            MakeRoom();
        ref var user = ref CollectionsMarshal.GetValueRefOrAddDefault(_users, id, out bool isKnown);
        if (!isKnown || step - user.LastStep >= Steps)
            user = new() { CameAt = _added, LastStep = step };
        while (user.LastStep < step)
            user.Sums[(int)(++user.LastStep % Steps)] = default;
        user.LastSighting = ++_sightings;
        return ref user;
    }

    /// <summary>Forgets the users last seen in the older half of the time that the table covers.</summary>
    private void MakeRoom()
    {
        long oldest = _sightings;
        foreach (var user in _users.Values)
            oldest = Math.Min(oldest, user.LastSighting);
        foreach (var (id, user) in _users)
        {
            if (user.LastSighting <= (oldest + _sightings) / 2)
                _users.Remove(id);
        }
    }

    [InlineArray(Steps)]
    private struct SumsByStep
    {
        private UserSums _first;
    }

    private struct User
    {
        public SumsByStep Sums;
        public long CameAt, LastStep, LastSighting;
    }
}
