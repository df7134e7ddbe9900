namespace BsPipeline.Beamforming;

/// <summary>
/// The layout for few subbands. Each is solved in turn, with vectors along its matrices' rows, and the small matrices of its
/// users side by side in the lanes.
/// </summary>
internal sealed class UsersInLanes<T, TV> : ServedUsers<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly BeamformerOptions _options;
    private readonly CombinerStarter<T, TV> _starter;
    private readonly ChannelPass<T, TV> _pass;
    private readonly BeamWriter<T, TV> _writer;
    private readonly SplitMatrix<T> _liveRows;

    public UsersInLanes(Workspace<T, TV> workspace, BeamformerOptions options, SamplePrecision precision)
        : base(options)
    {
        // Warm state per user: Ns columns for each subband and, beside them, the unquantised W_RF,u.
        int n = options.Streams, digitalColumns = n * options.Subbands, analogColumns = options.Digital ? 0 : n;
        var state = workspace.Lanes(options.Users, options.RxAntennas + n, digitalColumns + analogColumns);
        _options = options;
        Rounding = new(options, precision);
        Worker = new(workspace);
        Product = new(workspace, options.Shape, n, precision, Rounding);
        Roster = new(workspace, options, state);
        var limits = TransmitLimits<T, TV>.Create(workspace, options);
        Bands = new Band<T, TV>[options.Subbands];
        for (int b = 0; b < Bands.Length; b++)
            Bands[b] = new(workspace, options, b, state.ColumnRange(b * n, n), Worker, Product, limits?.Products[0]);
        _pass = new(workspace, options, Bands, Product, Rounding);
        AnalogPhases = state.ColumnRange(digitalColumns, analogColumns).RowRange(0, options.RxAntennas);
        Orthonormalizer = new(workspace, options.Users, options.RxAntennas, n);

        // Fixed combiners replace whatever start they are given, so they get the cheapest.
        var starts = options.HasFixedCombiners ? options with { Start = CombinerStart.Random } : options;
        StartsEverySlot = starts is { Algorithm: Algorithm.Ezf or Algorithm.Rzf, Start: CombinerStart.Ezf };
        _starter = new(workspace, starts, Orthonormalizer);
        Transmitter = new(workspace, options, Product.CanRound && options.HasLargeChannels && !options.HasTxBeams, limits);
        _writer = new(workspace, options, Bands);
        _liveRows = workspace.NeverRestored.Matrix(options.HasTxWords ? options.TotalStreams : 0, options.TxAntennas);
    }

    public override Transmitter<T, TV> Transmitter { get; }

    public Band<T, TV>[] Bands { get; }

    /// <summary>That of the calling thread, which also does all that the subbands share.</summary>
    public Worker<T, TV> Worker { get; }

    public Rounding Rounding { get; }

    public ChannelProduct<T, TV> Product { get; }

    public Orthonormalizer<T, TV> Orthonormalizer { get; }

    /// <summary>The unquantised W_RF,u, Nr×Ns.</summary>
    public LaneMatrix<T> AnalogPhases { get; }

    /// <summary>The users' words as they are emitted, lane after lane; null when digital.</summary>
    public ushort[]? Words { get; set; }

    /// <summary>Whether the start is all that the algorithm does with the combiners, so that every slot needs one.</summary>
    public bool StartsEverySlot { get; }

    protected override Roster<T, TV> Roster { get; }

    public override SlotMethod CreateMethod(Workspace<T, TV> workspace)
    {
        var method = _options.Algorithm == Algorithm.Wdop
            ? Cooperative(new(workspace, _options, this, Transmitter))
            : Projections(new(workspace, _options, this, Transmitter));
        if (!_options.HasBeamIndices)
            return method;
        var search = new TableStage<T, TV>(workspace, _options, this, Transmitter, method);
        return method with { Transmit = [search, .. method.Transmit] };

        SlotMethod Cooperative(CooperativeRule<T, TV> rule) => Of(
            rule, new CombinerAscent<T, TV>(workspace, _options, this, Transmitter, rule),
            () => new CooperativeStage<T, TV>(workspace, _options, this, Transmitter, rule));

        SlotMethod Projections(DopRule<T, TV> rule) => Of(
            rule, new SecondProjection<T, TV>(workspace, _options, this, rule),
            () => new PolarPrecoder<T, TV>(workspace, _options, Transmitter, rule, Worker));

        SlotMethod Of(BasebandRule rule, ReceiveStage receive, Func<TransmitStage> words) =>
            new(rule, receive, [_options.HasTxWords ? words() : new(rule)]);
    }

    public override void ForgetAll()
    {
        base.ForgetAll();
        Rounding.Reset();
    }

    /// <inheritdoc cref="KeptRows{T, TV}.ProjectAhead"/>
    public void ProjectAhead(ChannelView h, (int First, int End) lanes, AnalogPrecoder<T, TV> analog) =>
        _pass.Kept.ProjectAhead(h, Positions, lanes.First, lanes.End, analog);

    /// <summary>Those of a stack's rows that belong to streams which the users may have. They hold until the next call.</summary>
    public SplitMatrix<T> LiveRows(in SplitMatrix<T> stack)
    {
        if (!HasLimitedUsers)
            return stack;

        for (int lane = 0, first = 0; lane < Count; first += InLanes[lane++].Streams)
        {
            int streams = InLanes[lane].Streams;
            Elementwise<T, TV>.Copy(stack.RowRange(lane * _options.Streams, streams), _liveRows.RowRange(first, streams));
        }

        return _liveRows.RowRange(0, LiveStreams);
    }

    /// <summary>A user's rows of G are scaled to unit size, and its noise with them, so the noise tells their size.</summary>
    public override double Gain(int lane, in Slot slot)
    {
        double gain = 0;
        foreach (var band in Bands)
            gain += slot.NoisePerStream(Positions[lane]) / band.Noise[lane];
        return gain;
    }

    public override double CapturedPower() =>
        Transmitter.Analog is null ? 0 : Elementwise<T, TV>.Power(Transmitter.WhitenedChannel(Bands[Bands.Length / 2]));

    public override void Amplify(BeamConfiguration beams, double factor)
    {
        foreach (var band in Bands)
            band.Amplify(factor);
    }

    public override bool TryWrite(in Slot slot) => _writer.TryWrite(this, Transmitter.Analog, slot);

    protected override UserStatus Screen(in Slot slot, int position) => Product.Screen(slot.H, position);

    protected override Admission Start(in Slot slot, Admission admission)
    {
        foreach (var band in Bands)
            band.Users = Count;
        if (admission.HasOtherLanes || StartsEverySlot)
            _pass.Kept.Clear();
        if (!admission.HasNewcomers && !StartsEverySlot)
            return admission;
        Span<bool> needsStart = stackalloc bool[Count];
        for (int lane = 0; lane < Count; lane++)
            needsStart[lane] = StartsEverySlot || InLanes[lane].Arrival == Arrival.New;
        foreach (var band in Bands)
            _starter.Start(slot, band, Positions, needsStart);
        return admission;
    }

    protected override void Project(in Slot slot, scoped Span<UserStatus> status)
    {
        for (int b = 0; _options.Digital && b < Bands.Length; b++)
            ClearSpareStreams(Bands[b].Combiners);

        bool fuses = slot.Plan.FusesProducts || (slot.Plan.ServesFirst && _pass.FusesAtNoCost);
        _pass.Run(slot, Positions, fuses ? Transmitter.Analog : null, status);
        if (fuses && !status.ContainsAnyExcept(UserStatus.Served))
            Transmitter.Whiten(Bands);
    }
}
