namespace BsPipeline.Runtime;

/// <summary>The links of a cell's users, by seat. All of its work for a slot comes after the hand-over.</summary>
internal sealed class CellLink
{
    private readonly LinkOptions _options;
    private readonly ISinrMeter _meter;
    private readonly UserLink[] _users;
    private readonly Transmission[] _sent;
    private readonly double[] _expected, _actual;
    private readonly SlotPattern _slots;
    private readonly long _seed;
    private readonly double _slotMicroseconds;
    private readonly Lazy<OutsideBeams> _outside;

    // Those of the last slot on the true channel; null if it sent nothing.
    private double[]? _trueSinrs;

    public CellLink(CellOptions options, int seats, CarrierGrid grid)
    {
        var method = options.Beamformer;
        _options = options.Link;
        _slots = options.Link.Slots;
        _seed = options.Seed;
        _slotMicroseconds = options.SlotMicroseconds;
        _meter = SinrMeter.Create(method, options.Precision, grid);
        _outside = new(() => new(method, options.Precision, grid));
        _expected = new double[method.TotalStreams * grid.Middles.Count];
        _actual = new double[method.TotalStreams * grid.Points.Count];
        _sent = new Transmission[method.Users];
        var curves = new LinkCurves(_options, grid, method.Streams);
        bool hasPackets = options.Scheduler.Traffic == TrafficKind.Bursty;

        // Beams that are told of the link stop at the top MCS by themselves.
        bool weighs = _options.AwareScheduling && method.Coding is null;
        _users = [.. Enumerable.Range(0, seats).Select(_ => new UserLink(_options, curves, Ledger, hasPackets, weighs))];
        Grid = grid;
        BitsPerUnit = options.BitsPerUnit;
    }

    public LinkLedger Ledger { get; } = new();

    public CarrierGrid Grid { get; }

    /// <summary>The bits that 1 bit/s/Hz brings in a slot.</summary>
    public double BitsPerUnit { get; }

    /// <summary>Takes beams that are not the beamformer's. Its memory is taken at its first use.</summary>
    public OutsideBeams Outside => _outside.Value;

    public UserLink this[int seat] => _users[seat];

    /// <summary>With every user on the top MCS in every downlink slot.</summary>
    public static double PeakMbps(CellOptions options) =>
        new LinkCurves(options.Link, options.SubbandGrid, options.Beamformer.Streams).Top.Bits
        * options.Link.DownlinkShare * options.Beamformer.Users / options.SlotMicroseconds;

    /// <summary>What the beams are told of the link; null without one, or if they are to go by Shannon rates.</summary>
    public static BlockCoding? Coding(CellOptions options)
    {
        // What the error curves need beyond Shannon's limit, midway through the tables. A user at the top keeps some SINR in
        // hand.
        const double GapDb = 2, MarginDb = 1;
        if (options.Link is not { Enabled: true, AwareScheduling: true } link)
            return null;
        double topDb = Mcs.Table(link.McsTable)[^1].Waterfall(codeBlockBits: 8000).TenPercentDb;
        return new(GapDb + link.ImplementationLossDb, topDb + link.ImplementationLossDb + MarginDb);
    }

    public bool IsDownlink(long slot) => _slots.IsDownlink(slot);

    /// <summary>A rate in bit/s/Hz.</summary>
    public double Mbps(double rate) => rate * BitsPerUnit / _slotMicroseconds;

    /// <summary>
    /// The emulator's part: what the users' receivers make of the beams on the true channel. <see cref="Send"/> follows.
    /// </summary>
    public void Receive(CsiFrame frame, BeamConfiguration beams)
    {
        if (!AreSent(beams) || KnowsChannel(frame))
            return;
        MeterOf(beams).Take(beams);
        MeterOf(beams).Measure(frame, _actual);
    }

    /// <summary>Sends a block to each of the frame's users, who are in these seats. A late slot sends nothing.</summary>
    public ReadOnlySpan<Transmission> Send(CsiFrame frame, BeamConfiguration beams, ReadOnlySpan<int> seats, long slot)
    {
        var sent = _sent.AsSpan(0, frame.Users);
        sent.Clear();
        _trueSinrs = null;
        if (!AreSent(beams))
            return sent;

        bool knowsChannel = KnowsChannel(frame);
        _trueSinrs = knowsChannel ? _expected : _actual;
        if (beams.HasLayerSinrs && !knowsChannel)
        {
            beams.WritableLayerSinrs.CopyTo(_expected);
        }
        else
        {
            if (knowsChannel)
                MeterOf(beams).Take(beams);
            MeterOf(beams).Expect(frame, _expected);
        }

        for (int user = 0; user < sent.Length; user++)
        {
            double draw = new SplitMix(_seed ^ long.MinValue, (slot << 32) + frame.UserIds[user]).NextUniform();
            sent[user] = _users[seats[user]].Send(Own(_expected, user), TrueSinrsOf(user), slot, draw);
        }

        Ledger.CountSlot(sent);
        return sent;
    }

    /// <summary>What the last <see cref="Send"/> gave the user at a position of its frame.</summary>
    public Transmission SentTo(int position) => _sent[position];

    /// <summary>That user's SINRs on the true channel as [stream, point]. They are empty if the slot sent nothing.</summary>
    public ReadOnlySpan<double> TrueSinrsOf(int position) => _trueSinrs is null ? [] : Own(_trueSinrs, position);

    /// <summary>Adds the link's figures to a cell's, whose users have these throughputs in bit/s/Hz.</summary>
    public CellReport AddTo(CellReport cell, double[] userRates) => cell with
    {
        ThroughputMbps = Mbps(cell.Throughput),
        UserThroughputP5Mbps = Mbps(cell.UserThroughputP5),
        UserThroughputGeomeanMbps = UserStatistics.GeometricMean(userRates.Select(Mbps)),
        Prbs = Grid.Prbs,
        FrequencyPoints = Grid.Points.Count,
        Bler = Ledger.Blocks.Bler,
        LostBlocks = Ledger.LostBlocks,
        LayersMean = Ledger.LayersPerSlot,
        McsMean = Ledger.Blocks.McsMean,
        Packets = Ledger.Packets + Ledger.LostPackets + _users.Sum(user => user.WaitingPackets) is > 0
            ? new(Ledger.Packets, Ledger.LostPackets, _users.Sum(user => user.WaitingPackets),
                Ledger.MeanDelaySlots * _slotMicroseconds / 1000, Ledger.DelaySlotsAt(0.95) * _slotMicroseconds / 1000)
            : null,
    };

    private static bool AreSent(BeamConfiguration beams) => beams is { IsLate: false, Rejection: Rejection.None, Users: > 0 };

    private ILayerMeter MeterOf(BeamConfiguration beams) =>
        _outside.IsValueCreated && beams == Outside.Beams ? Outside.Meter : _meter;

    private bool KnowsChannel(CsiFrame frame) =>
        !Grid.HasOwnPoints && frame is { HasTruth: false, LacksTruth: false, HasErrors: false, HasOtherCells: false };

    private ReadOnlySpan<double> Own(double[] sinrs, int user) =>
        sinrs.AsSpan(user * (sinrs.Length / _sent.Length), sinrs.Length / _sent.Length);
}
