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
    private bool _mustSettle, _hadChanged;

    public ServedUsers(Workspace<T, TV> workspace, BeamformerOptions options, SamplePrecision precision)
    {
        // Warm state per user: Ns columns for each subband and, beside them, the unquantised W_RF,u.
        int n = options.Streams, digitalColumns = n * options.Subbands, analogColumns = options.Digital ? 0 : n;
        var state = workspace.Lanes(options.Users, options.RxAntennas + n, digitalColumns + analogColumns);
        Rounding = new(options, precision);
        Product = new(workspace, options.Shape, n, precision, Rounding);
        _roster = new(options, state);
        Bands = new Band<T, TV>[options.Subbands];
        for (int b = 0; b < Bands.Length; b++)
            Bands[b] = new(workspace, options, b, state.ColumnRange(b * n, n), Product);
        _pass = new(workspace, options, Bands, Product, Rounding);
        AnalogPhases = state.ColumnRange(digitalColumns, analogColumns).RowRange(0, options.RxAntennas);
        Orthonormalizer = new(workspace, options);
        Beams = new ushort[options.HasRxBeams ? options.Users * options.RxPorts : 0];

        // Fixed combiners replace whatever start they are given, so they get the cheapest.
        var starts = options.HasFixedCombiners ? options with { Start = CombinerStart.Random } : options;
        _starter = new(workspace, starts, Orthonormalizer);
        _startedThisSlot = new bool[options.Users];
        _weights = new double[options.Users];
    }

    /// <summary>The algorithm, which is built on these users and so comes after them.</summary>
    public IMethod<T, TV> Method { get; set; } = null!;

    public Band<T, TV>[] Bands { get; }

    public Rounding Rounding { get; }

    public ChannelProduct<T, TV> Product { get; }

    public Orthonormalizer<T, TV> Orthonormalizer { get; }

    /// <summary>The unquantised W_RF,u, Nr×Ns.</summary>
    public LaneMatrix<T> AnalogPhases { get; }

    /// <summary>The users' words as they are emitted, lane after lane; null when digital.</summary>
    public ushort[]? Words { get; set; }

    /// <summary>The users' beam indices, if any, lane after lane. Set <see cref="LackWords"/> after a change.</summary>
    public ushort[] Beams { get; }

    /// <summary>True to give every user a first combiner in every slot.</summary>
    public bool AlwaysStart { get; set; }

    public int Count => _roster.Count;

    public ReadOnlySpan<int> Positions => _roster.Positions;

    public ReadOnlySpan<bool> IsNew => _roster.IsNew;

    public ReadOnlySpan<bool> HasMoved => _roster.HasMoved;

    /// <summary>The users' weights by lane with the largest at 1, or all 1 if there are none.</summary>
    public ReadOnlySpan<double> Weights => _weights.AsSpan(0, Count);

    /// <summary>Whether a weight differs by more than a tenth from that of the slot before.</summary>
    public bool HaveNewWeights { get; private set; }

    /// <summary>Whether the set of users has changed since <see cref="TakeChanged"/> was last called.</summary>
    public bool HaveChanged { get; private set; }

    /// <summary>Whether it has changed in this slot.</summary>
    public bool HaveJustChanged { get; private set; }

    /// <summary>Whether it has changed in this slot and in the one before.</summary>
    public bool KeepChanging => HaveJustChanged && _hadChanged;

    /// <summary>Whether it has changed in this slot, or anyone has taken another lane.</summary>
    public bool HaveMoved { get; private set; }

    /// <summary>Whether anyone in this slot came without warm state.</summary>
    public bool AnyNew { get; private set; }

    /// <summary>Whether the users' words are not yet in their lanes.</summary>
    public bool LackWords { get; set; }

    public bool TakeChanged()
    {
        bool changed = HaveChanged;
        HaveChanged = false;
        return changed;
    }

    public void Forget(int lane) => _roster.Forget(lane);

    public void ForgetAll()
    {
        _roster.ForgetAll();
        Rounding.Reset();
        HaveJustChanged = false;
    }

    public void Admit(in Slot slot)
    {
        _roster.BeginSlot();
        _startedThisSlot.AsSpan().Clear();
        _hadChanged = HaveJustChanged;
        HaveJustChanged = HaveMoved = AnyNew = HaveNewWeights = false;
        AssignLanes(slot);
    }

    /// <summary>
    /// Computes the effective channels. This is also where bad CSI of a known user shows, at no extra cost: the user is
    /// then treated as new, and the pass starts over.
    /// </summary>
    public void Project(in Slot slot, bool moveWords, bool settle, AnalogPrecoder<T, TV>? through)
    {
        while (Count > 0)
        {
            if (settle || _mustSettle)
            {
                Method.SettleCombiners(moveWords);
                slot.Budget.Finished(SlotStage.RxAnalog);
            }

            _mustSettle = false;
            if (TryProject(slot, through))
                break;
            AssignLanes(slot);
        }

        Weigh(slot.Weights);
    }

    /// <inheritdoc cref="ChannelPass{T, TV}.RunAhead"/>
    public void ProjectAhead(ChannelView h, int firstLane, int endLane, AnalogPrecoder<T, TV> analog) =>
        _pass.RunAhead(h, Positions, firstLane, endLane, analog);

    /// <summary>Gives lanes to the users who are still to be served, and first combiners to those without warm state.</summary>
    public void AssignLanes(in Slot slot)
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

        bool changed = _roster.Assign(ids, status), moved = HasMoved.Contains(true), anyNew = IsNew.Contains(true);
        HaveChanged |= changed;
        HaveJustChanged |= changed;
        HaveMoved |= changed || moved;
        AnyNew |= anyNew;
        LackWords |= moved;
        _mustSettle |= changed || moved;
        foreach (var band in Bands)
            band.Users = Count;
        if (changed || moved || AlwaysStart)
            _pass.Forget();
        if (anyNew || AlwaysStart)
            _starter.Start(slot, Bands, Positions, AlwaysStart ? [] : IsNew);
        if (moved)
            Method.Welcome(slot);
        slot.Budget.Finished(SlotStage.Admission);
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

    private bool TryProject(in Slot slot, AnalogPrecoder<T, TV>? through)
    {
        Span<UserStatus> status = stackalloc UserStatus[Count];
        _pass.Run(slot, Positions, through, status);
        for (int lane = 0; lane < status.Length; lane++)
        {
            if (status[lane] == UserStatus.Served)
                continue;
            _roster.Forget(lane);
            if (_startedThisSlot[Positions[lane]])
                slot.Beams.WritableStatus[Positions[lane]] = status[lane];
        }

        return !status.ContainsAnyExcept(UserStatus.Served);
    }

    private void Weigh(ReadOnlySpan<float> weights)
    {
        const double MaxDrift = 0.1;
        double largest = 0;
        for (int lane = 0; lane < Count && !weights.IsEmpty; lane++)
            largest = Math.Max(largest, weights[Positions[lane]]);
        for (int lane = 0; lane < Count; lane++)
        {
            double weight = largest > 0 ? weights[Positions[lane]] / largest : 1;
            HaveNewWeights |= Math.Abs(weight - _weights[lane]) > MaxDrift * weight;
            _weights[lane] = weight;
        }
    }
}
