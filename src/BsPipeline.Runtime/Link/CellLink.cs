namespace BsPipeline.Runtime;

/// <summary>The links of a cell's users, by seat. All of its work for a slot comes after the hand-over.</summary>
internal sealed class CellLink
{
    private readonly LinkOptions _options;
    private readonly ISinrMeter _meter;
    private readonly UserLink[] _users;
    private readonly Transmission[] _sent;
    private readonly double[] _expected, _actual;
    private readonly int _sinrsPerUser;
    private readonly long _seed;
    private readonly double _slotMicroseconds;

    public CellLink(PipelineOptions options, int seats, RayGeometry? rays)
    {
        var method = options.Beamformer;
        _options = options.Link;
        _seed = options.Emulator.Seed;
        _slotMicroseconds = options.AirSlot;
        _meter = SinrMeter.Create(method, options.Precision, rays);
        _sinrsPerUser = method.Streams * method.Subbands;
        _expected = new double[method.Users * _sinrsPerUser];
        _actual = new double[_expected.Length];
        _sent = new Transmission[method.Users];
        var curves = new LinkCurves(_options, _options.PrbsOf(options.Bandwidth, options.AirSlot), method.Streams);
        _users = [.. Enumerable.Range(0, seats).Select(_ => new UserLink(_options, curves, Ledger))];
        BitsPerUnit = options.Bandwidth * options.AirSlot;
    }

    public LinkLedger Ledger { get; } = new();

    /// <summary>The bits that 1 bit/s/Hz brings in a slot.</summary>
    public double BitsPerUnit { get; }

    public UserLink this[int seat] => _users[seat];

    public bool IsDownlink(long slot) =>
        Math.Ceiling((slot + 1) * _options.DownlinkShare - 1e-9) > Math.Ceiling(slot * _options.DownlinkShare - 1e-9);

    /// <summary>A rate in bit/s/Hz.</summary>
    public double Mbps(double rate) => rate * BitsPerUnit / _slotMicroseconds;

    /// <summary>Sends a block to each of the frame's users, who are in these seats. A late slot sends nothing.</summary>
    public ReadOnlySpan<Transmission> Send(CsiFrame frame, BeamConfiguration beams, ReadOnlySpan<int> seats, long slot)
    {
        var sent = _sent.AsSpan(0, frame.Users);
        sent.Clear();
        if (beams is not { IsLate: false, Rejection: Rejection.None, Users: > 0 })
            return sent;

        _meter.Take(beams);
        _meter.Expect(frame, _expected);
        bool knowsChannel = !frame.HasTruth && !frame.LacksTruth && !frame.HasErrors;
        if (!knowsChannel)
            _meter.Measure(frame, _actual);
        for (int user = 0; user < sent.Length; user++)
        {
            var own = new Range(user * _sinrsPerUser, (user + 1) * _sinrsPerUser);
            double draw = new SplitMix(_seed ^ long.MinValue, (slot << 32) + frame.UserIds[user]).NextUniform();
            var actual = (knowsChannel ? _expected : _actual).AsSpan(own);
            sent[user] = _users[seats[user]].Send(_expected.AsSpan(own), actual, slot, draw);
        }

        Ledger.CountSlot(sent);
        return sent;
    }

    /// <summary>Adds the link's figures to a cell's.</summary>
    public CellReport AddTo(CellReport cell) => cell with
    {
        ThroughputMbps = Mbps(cell.Throughput),
        UserThroughputP5Mbps = Mbps(cell.UserThroughputP5),
        Bler = Ledger.Blocks.Bler,
        LostBlocks = Ledger.LostBlocks,
        LayersMean = Ledger.LayersPerSlot,
        McsMean = Ledger.Blocks.McsMean,
        Packets = Ledger.Packets + Ledger.LostPackets + _users.Sum(user => user.WaitingPackets) is > 0
            ? new(Ledger.Packets, Ledger.LostPackets, _users.Sum(user => user.WaitingPackets),
                Ledger.MeanDelaySlots * _slotMicroseconds / 1000, Ledger.DelaySlotsAt(0.95) * _slotMicroseconds / 1000)
            : null,
    };
}
