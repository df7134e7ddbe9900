namespace BsPipeline.Runtime;

/// <summary>What became of one transmission.</summary>
/// <param name="Format">Null if nothing was sent.</param>
/// <param name="IsFirst">False for a retransmission.</param>
/// <param name="Bits">The data in the block.</param>
/// <param name="Arrived">Whether the user decoded it.</param>
/// <param name="Sinr">Its effective SINR on the true channel.</param>
internal readonly record struct Transmission(BlockFormat? Format, bool IsFirst, long Bits, bool Arrived, double Sinr);

/// <summary>
/// One user's queue, HARQ processes and outer loop. What a transmission came to changes nothing that the base station does until
/// its feedback is due. A user without packets has endless data.
/// </summary>
internal sealed class UserLink(LinkOptions options, LinkCurves curves, LinkLedger ledger, bool hasPackets, bool weighs)
{
    private const int MaxWaitingPackets = 1024;
    private const double MaxBackOffDb = 30, MinWeight = 1e-3;

    // A user at the top MCS keeps this much SINR in hand.
    private const double Margin = 1.6;

    private readonly Process[] _processes = new Process[options.HarqProcesses];
    private readonly PacketQueue _packets = new(hasPackets ? MaxWaitingPackets : 0);
    private long _sent;

    private enum State
    {
        Free,
        AwaitsFeedback,
        AwaitsRetransmission,
    }

    /// <summary>What the outer loop takes off the expected SINR.</summary>
    public double BackOffDb { get; private set; }

    /// <summary>What its weight is multiplied by, so that it gets no more power than the top MCS needs.</summary>
    public double Weight { get; private set; }

    public int WaitingPackets => _packets.Count;

    /// <summary>True while any of its data has yet to arrive.</summary>
    public bool HasData => !hasPackets || _packets.Count > 0;

    public bool CanSend => Find(State.AwaitsRetransmission) >= 0 || (Unsent > 0 && Find(State.Free) >= 0);

    public double UnsentBits => hasPackets ? Unsent : double.PositiveInfinity;

    public long? OldestUnsentArrival => _packets.ArrivalOf(_sent);

    /// <summary>The blocks that the newest feedback reported as decoded.</summary>
    public int Acks { get; private set; }

    /// <summary>The blocks that it reported as failed.</summary>
    public int Nacks { get; private set; }

    /// <summary>The blocks that wait to be sent again.</summary>
    public int Retransmissions
    {
        get
        {
            int count = 0;
            foreach (ref var process in _processes.AsSpan())
                count += process.State == State.AwaitsRetransmission ? 1 : 0;
            return count;
        }
    }

    private long Unsent => hasPackets ? _packets.End - _sent : long.MaxValue;

    /// <summary>A new user takes its place.</summary>
    public void Open()
    {
        Array.Clear(_processes);
        _packets.Clear();
        _sent = 0;
        BackOffDb = 0;
        Weight = 1;
    }

    public void Receive(long bits, long slot)
    {
        if (!_packets.TryAdd(bits, slot))
            ledger.LosePacket();
    }

    /// <summary>Takes the feedback that is due.</summary>
    public void Listen(long slot)
    {
        Acks = Nacks = 0;
        foreach (ref var process in _processes.AsSpan())
        {
            if (process.State != State.AwaitsFeedback || process.FeedbackAt > slot)
                continue;
            (Acks, Nacks) = process.Arrived ? (Acks + 1, Nacks) : (Acks, Nacks + 1);
            if (process.Transmissions == 1)
                Adapt(process.Format, process.Arrived);
            process.State = IsOver(process) ? State.Free : State.AwaitsRetransmission;
        }
    }

    /// <summary>
    /// Sends the oldest block that has failed, or else a new one, in a format chosen on the expected SINRs. The true ones decide,
    /// with a draw that is uniform on [0, 1), whether it arrives. Retransmissions add up their effective SINRs.
    /// </summary>
    public Transmission Send(ReadOnlySpan<double> expected, ReadOnlySpan<double> actual, long slot, double draw)
    {
        double trust = double.Exp10(-BackOffDb / 10);
        int index = Find(State.AwaitsRetransmission);
        if (weighs)
            Weigh(curves.Expected(curves.Top, expected, trust));
        if (!CanSend || curves.Choose(expected, trust) is not { } chosen)
            return default;
        if (index < 0)
        {
            index = Find(State.Free);
            _processes[index] = new() { Format = chosen, Start = _sent, Bits = Math.Min(chosen.Bits, Unsent) };
            _sent += _processes[index].Bits;
        }

        ref var process = ref _processes[index];
        var format = process.Format;
        double sinr = curves.Actual(format, actual);
        process.Gathered += sinr;
        process.Arrived = draw >= format.ErrorChance(process.Gathered);
        process.Transmissions++;
        process.State = State.AwaitsFeedback;
        process.FeedbackAt = slot + options.FeedbackSlots;
        if (IsOver(process) && !process.Arrived)
        {
            ledger.LoseBlock();
            _packets.Lose(process.Start, process.Start + process.Bits);
        }

        _packets.Finish(FirstMissingBit(), slot, ledger);
        return new(format, process.Transmissions == 1, process.Bits, process.Arrived, sinr);
    }

    private bool IsOver(in Process process) => process.Arrived || process.Transmissions == options.MaxTransmissions;

    /// <summary>
    /// At either end of the table a step would change nothing, and only wind up. On fewer layers than the user has, the top MCS
    /// may still work off a back-off, which could be what keeps the other layers out.
    /// </summary>
    private void Adapt(BlockFormat format, bool arrived)
    {
        bool isAtTop = format.Index == curves.Top.Index && (format.Layers == curves.Top.Layers || BackOffDb <= 0);
        if (arrived ? isAtTop : format is { Index: 0, Layers: 1 })
            return;
        double step = options.OuterLoopStepDb * (arrived ? -options.TargetBler / (1 - options.TargetBler) : 1);
        BackOffDb = Math.Clamp(BackOffDb + step, -MaxBackOffDb, MaxBackOffDb);
    }

    /// <summary>At high SINR, wdop's powers follow the weights. The other users change, so it goes half of the way.</summary>
    private void Weigh(double sinr) =>
        Weight = Math.Clamp(Weight * Math.Sqrt(Margin * curves.Top.Needed / Math.Max(sinr, 1e-9)), MinWeight, 1);

    /// <summary>The process in a state that has the oldest data; −1 if none is.</summary>
    private int Find(State state)
    {
        int found = -1;
        for (int i = 0; i < _processes.Length; i++)
        {
            if (_processes[i].State == state && (found < 0 || _processes[i].Start < _processes[found].Start))
                found = i;
        }

        return found;
    }

    private long FirstMissingBit()
    {
        long first = _sent;
        foreach (ref var process in _processes.AsSpan())
            first = process.State == State.Free || IsOver(process) ? first : Math.Min(first, process.Start);
        return first;
    }

    private struct Process
    {
        public State State;
        public BlockFormat Format;
        public long Start, Bits, FeedbackAt;
        public int Transmissions;
        public double Gathered;
        public bool Arrived;
    }
}
