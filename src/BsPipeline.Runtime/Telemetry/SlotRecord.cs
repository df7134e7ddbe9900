namespace BsPipeline.Runtime;

/// <summary>A configuration's figures without its beams.</summary>
internal readonly record struct SlotOutcome(
    long Slot, Rejection Rejection, bool IsLate, int Iterations, StopReason StopReason, bool UsedLoading, bool HeldAnalog,
    double SumRate, double ResidualInterference, double ExpectedSumRate = 0, TransmitLoads Loads = default)
{
    public static SlotOutcome Of(BeamConfiguration beams) =>
        new(beams.Slot, beams.Rejection, beams.IsLate, beams.Iterations, beams.StopReason,
            beams.UsedLoading, beams.KeptWords, beams.SumRate, beams.ResidualInterference, beams.ExpectedSumRate, beams.Loads);
}

/// <summary>What telemetry needs to know of one slot. Times are the clock's ticks.</summary>
internal sealed class SlotRecord(int maxUsers)
{
    private readonly int[] _userIds = new int[maxUsers];
    private readonly UserStatus[] _status = new UserStatus[maxUsers];
    private readonly double[] _rates = new double[maxUsers], _delivered = new double[maxUsers];
    private int _users;

    public SlotOutcome Outcome { get; private set; }

    public StageTimes Times { get; } = new();

    /// <summary>The slot's place in the run, from 0. Dropped slots leave gaps.</summary>
    public long Index { get; private set; }

    public long Arrival { get; private set; }

    public long HandOver { get; private set; }

    public long End { get; private set; }

    /// <summary>The time between the hand-over and the end that went on emulating the air and the users.</summary>
    public long Emulation { get; private set; }

    public long Latency => HandOver - Arrival;

    public long Compute => End - Times.Start - Emulation;

    public ReadOnlySpan<int> UserIds => _userIds.AsSpan(0, _users);

    public ReadOnlySpan<UserStatus> Status => _status.AsSpan(0, _users);

    public ReadOnlySpan<double> Rates => _rates.AsSpan(0, _users);

    /// <summary>What reached each user in bit/s/Hz: by the cell's accounts, or else its rate unless the slot was late.</summary>
    public ReadOnlySpan<double> Delivered => _delivered.AsSpan(0, _users);

    public void Fill(SlotBuffer slot, CellLoop? cell, StageTimes times, long handOver, long end, long emulation = 0)
    {
        Emulation = emulation;
        Index = slot.Index;
        Outcome = SlotOutcome.Of(slot.Beams);
        _users = slot.Beams.Users;
        Arrival = slot.Arrival;
        HandOver = handOver;
        End = end;
        times.CopyTo(Times);
        slot.Beams.UserIds.CopyTo(_userIds);
        slot.Beams.Status.CopyTo(_status);
        slot.Beams.Rates.CopyTo(_rates);
        for (int user = 0; user < _users; user++)
            _delivered[user] = cell?.Delivered[user] ?? (slot.Beams.IsLate ? 0 : _rates[user]);
    }
}

/// <summary>Reused records on their way from the slot thread to the telemetry thread.</summary>
internal sealed class RecordQueue(int capacity, int maxUsers)
{
    // Beside those in the channel, one is being filled and one is being read.
    private readonly SlotRecord[] _ring = [.. Enumerable.Range(0, capacity + 2).Select(_ => new SlotRecord(maxUsers))];
    private readonly SlotChannel<SlotRecord> _channel = new(capacity);
    private int _next;

    public bool IsEmpty => _channel.Count == 0;

    /// <summary>The record to fill.</summary>
    public SlotRecord Next => _ring[_next];

    public bool TryPublish()
    {
        if (!_channel.TryWrite(Next))
            return false;
        _next = (_next + 1) % _ring.Length;
        return true;
    }

    /// <summary>The record is valid until the next call.</summary>
    public SlotRecord? TryTake() => _channel.TryRead();
}
