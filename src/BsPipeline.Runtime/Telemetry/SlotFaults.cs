namespace BsPipeline.Runtime;

/// <summary>How often something has happened, and the clock's timestamp of the last time.</summary>
internal readonly record struct Occurrences(long Count, long LastAt)
{
    public Occurrences And(long at) => new(Count + 1, at);

    /// <summary>Follows a counter that keeps no times.</summary>
    public Occurrences Seeing(long count, long now) => count == Count ? this : new(count, now);
}

internal readonly record struct LeftOutUser(int Id, UserStatus Reason, Occurrences Slots, bool ServedSince = false);

/// <summary>Why slots were rejected and users left out, and when, for the live page.</summary>
internal sealed class SlotFaults
{
    public const int MaxLeftOut = 64;

    private readonly Lock _lock = new();
    private readonly Occurrences[] _rejections = new Occurrences[Enum.GetValues<Rejection>().Length];
    private readonly LeftOutUser[] _leftOut = new LeftOutUser[MaxLeftOut];

    public static string Describe(UserStatus reason) =>
        reason == UserStatus.NonFinite ? "its CSI is NaN, infinite or overflowing" : "its CSI is all zero";

    public static string Describe(Rejection reason) => reason switch
    {
        Rejection.NoUsers => "no user has usable CSI",
        Rejection.BadFrame => "the noise power is not positive and finite, a weight is negative, or a user id is repeated",
        _ => "the computation gave no finite result",
    };

    public void Add(SlotRecord record)
    {
        lock (_lock)
        {
            int rejection = (int)record.Outcome.Rejection;
            _rejections[rejection] = _rejections[rejection].And(record.HandOver);
            for (int i = 0; i < record.Status.Length; i++)
            {
                if (record.Status[i] is UserStatus.NonFinite or UserStatus.Silent)
                    LeaveOut(record.UserIds[i], record.Status[i], record.HandOver);
            }

            foreach (ref var user in _leftOut.AsSpan())
            {
                if (user is { Slots.Count: > 0, ServedSince: false } && IsServed(user.Id, record))
                    user = user with { ServedSince = true };
            }
        }
    }

    public Occurrences Of(Rejection reason)
    {
        lock (_lock)
            return _rejections[(int)reason];
    }

    /// <summary>Copies the users most recently left out. Unused entries have a count of 0.</summary>
    public void CopyLeftOut(Span<LeftOutUser> destination)
    {
        lock (_lock)
            _leftOut.CopyTo(destination);
    }

    private static bool IsServed(int id, SlotRecord record) =>
        record.UserIds.IndexOf(id) is >= 0 and var position && record.Status[position] == UserStatus.Served;

    private void LeaveOut(int id, UserStatus reason, long at)
    {
        int oldest = 0;
        for (int i = 0; i < _leftOut.Length; i++)
        {
            if (_leftOut[i].Id == id && _leftOut[i].Reason == reason)
            {
                _leftOut[i] = new(id, reason, _leftOut[i].Slots.And(at));
                return;
            }

            if (_leftOut[i].Slots.LastAt < _leftOut[oldest].Slots.LastAt)
                oldest = i;
        }

        _leftOut[oldest] = new(id, reason, new(1, at));
    }
}
