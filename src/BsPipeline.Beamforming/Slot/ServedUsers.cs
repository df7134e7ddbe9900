namespace BsPipeline.Beamforming;

/// <summary>
/// The users' side of a slot: who is served in which lane, and the channel that the base station sees through them.
/// </summary>
internal sealed class ServedUsers<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly Roster<T, TV> _roster;
    private readonly CombinerStarter<T, TV> _starter;
    private readonly ChannelPass<T, TV> _pass;
    private readonly bool[] _startedThisSlot;
    private readonly double[] _weights;

    public ServedUsers(Workspace<T, TV> workspace, BeamformerOptions options, SamplePrecision precision)
    {
        // Warm state per user: Ns columns for each subband and, beside them, the unquantised W_RF,u.
        int n = options.Streams, digitalColumns = n * options.Subbands, analogColumns = options.Digital ? 0 : n;
        var state = workspace.Lanes(options.Users, options.RxAntennas + n, digitalColumns + analogColumns);
        Rounding = new(options, precision);
        Worker = new(workspace);
        Product = new(workspace, options.Shape, n, precision, Rounding);
        _roster = new(options, state);
        Bands = new Band<T, TV>[options.Subbands];
        for (int b = 0; b < Bands.Length; b++)
            Bands[b] = new(workspace, options, b, state.ColumnRange(b * n, n), Worker, Product);
        _pass = new(workspace, options, Bands, Product, Rounding);
        AnalogPhases = state.ColumnRange(digitalColumns, analogColumns).RowRange(0, options.RxAntennas);
        Orthonormalizer = new(workspace, options);

        // Fixed combiners replace whatever start they are given, so they get the cheapest.
        var starts = options.HasFixedCombiners ? options with { Start = CombinerStart.Random } : options;
        StartsEverySlot = starts is { Algorithm: Algorithm.Ezf or Algorithm.Rzf, Start: CombinerStart.Ezf };
        _starter = new(workspace, starts, Orthonormalizer);
        _startedThisSlot = new bool[options.Users];
        _weights = new double[options.Users];
    }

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

    public int Count => _roster.Count;

    public ReadOnlySpan<UserState<T>> InLanes => _roster.InLanes;

    /// <inheritdoc cref="Roster{T, TV}.Positions"/>
    public ReadOnlySpan<int> Positions => _roster.Positions;

    /// <summary>The users' weights by lane with the largest at 1, or all 1 if there are none.</summary>
    public ReadOnlySpan<double> Weights => _weights.AsSpan(0, Count);

    public void ForgetAll()
    {
        _roster.ForgetAll();
        Rounding.Reset();
    }

    public void BeginSlot()
    {
        _roster.BeginSlot();
        _startedThisSlot.AsSpan().Clear();
    }

    /// <summary>Gives lanes to the users who are still to be served, and first combiners to those without warm state.</summary>
    public Admission Admit(in Slot slot)
    {
        var status = slot.Beams.WritableStatus;
        var ids = slot.Beams.UserIds;
        for (int position = 0; position < status.Length; position++)
        {
            if (status[position] != UserStatus.Served || _roster.Knows(ids[position]))
                continue;
            status[position] = Screen(slot.H, position);
            _startedThisSlot[position] = true;
        }

        var admission = _roster.Assign(ids, status);
        foreach (var band in Bands)
            band.Users = Count;
        if (admission.HasOtherLanes || StartsEverySlot)
            _pass.Kept.Clear();
        if (!admission.HasNewcomers && !StartsEverySlot)
            return admission;
        Span<bool> needsStart = stackalloc bool[Count];
        for (int lane = 0; lane < Count; lane++)
            needsStart[lane] = StartsEverySlot || InLanes[lane].Arrival == Arrival.New;
        _starter.Start(slot, Bands, Positions, needsStart);
        return admission;
    }

    /// <summary>
    /// Computes the effective channels. A user for whom that fails is forgotten, and is left out if it was new already.
    /// </summary>
    public bool TryProject(in Slot slot, AnalogPrecoder<T, TV>? through)
    {
        Span<UserStatus> status = stackalloc UserStatus[Count];
        _pass.Run(slot, Positions, through, status);
        for (int lane = 0; lane < status.Length; lane++)
        {
            if (status[lane] == UserStatus.Served)
                continue;
            InLanes[lane].Forget();
            if (_startedThisSlot[Positions[lane]])
                slot.Beams.WritableStatus[Positions[lane]] = status[lane];
        }

        return !status.ContainsAnyExcept(UserStatus.Served);
    }

    /// <inheritdoc cref="KeptRows{T, TV}.ProjectAhead"/>
    public void ProjectAhead(ChannelView h, (int First, int End) lanes, AnalogPrecoder<T, TV> analog) =>
        _pass.Kept.ProjectAhead(h, Positions, lanes.First, lanes.End, analog);

    /// <summary>Takes the frame's weights. Returns whether any lane's has changed by more than a tenth.</summary>
    public bool TakeWeights(ReadOnlySpan<float> weights)
    {
        const double MaxDrift = 0.1;
        double largest = 0;
        bool hasChanged = false;
        for (int lane = 0; lane < Count && !weights.IsEmpty; lane++)
            largest = Math.Max(largest, weights[Positions[lane]]);
        for (int lane = 0; lane < Count; lane++)
        {
            double weight = largest > 0 ? weights[Positions[lane]] / largest : 1;
            hasChanged |= Math.Abs(weight - _weights[lane]) > MaxDrift * weight;
            _weights[lane] = weight;
        }

        return hasChanged;
    }

    private UserStatus Screen(ChannelView h, int position)
    {
        var status = UserStatus.Silent;
        for (int b = 0; b < Bands.Length; b++)
        {
            var own = EffectiveChannel<T, TV>.Judge(Product.AbsoluteSum(h[b, position]));
            status = ChannelPass<T, TV>.Combine(status, own);
        }

        return status;
    }
}
