namespace BsPipeline.Beamforming;

/// <summary>
/// Who is served in which place, and the channel that the base station sees through them. There are two layouts of that work in
/// the SIMD lanes, and <see cref="Create"/> chooses between them.
/// </summary>
internal abstract class ServedUsers<T, TV>(BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly bool[] _startedThisSlot = new bool[options.Users];
    private readonly double[] _weights = new double[options.Users];
    private readonly StreamLimits _streamLimits = new(options);
    private int _turn;

    public abstract Transmitter<T, TV> Transmitter { get; }

    public int Count => Roster.Count;

    public ReadOnlySpan<UserState<T>> InLanes => Roster.InLanes;

    /// <inheritdoc cref="Roster{T, TV}.Positions"/>
    public ReadOnlySpan<int> Positions => Roster.Positions;

    /// <summary>The users' weights by lane with the largest at 1, or all 1 if there are none.</summary>
    public ReadOnlySpan<double> Weights => _weights.AsSpan(0, Count);

    /// <summary>The streams that the users may have together.</summary>
    public int LiveStreams { get; private set; }

    /// <summary>Whether a user may have fewer streams than the options give. Its combiner's further columns are zeroed.</summary>
    public bool HasLimitedUsers => LiveStreams < Count * options.Streams;

    protected abstract Roster<T, TV> Roster { get; }

    /// <summary>False to give all users a weight of 1.</summary>
    protected virtual bool HeedsWeights => true;

    public static ServedUsers<T, TV> Create(Workspace<T, TV> workspace, BeamformerOptions options, SamplePrecision precision) =>
        options.HasSubbandsInLanes
            ? new SubbandsInLanes<T, TV>(workspace, options, precision)
            : new UsersInLanes<T, TV>(workspace, options, precision);

    /// <summary>Puts the options' algorithm together for this layout.</summary>
    public abstract SlotMethod CreateMethod(Workspace<T, TV> workspace);

    public virtual void ForgetAll()
    {
        Roster.ForgetAll();
        _turn = 0;
    }

    public virtual void BeginSlot(in Slot slot)
    {
        Roster.BeginSlot();
        _startedThisSlot.AsSpan().Clear();
        _turn = _turn + 1 < Count ? _turn + 1 : 0;
    }

    /// <summary>Gives lanes to the users who are still to be served, and first combiners to those without warm state.</summary>
    public Admission Admit(in Slot slot)
    {
        var status = slot.Beams.WritableStatus;
        var ids = slot.Beams.UserIds;
        for (int position = 0; position < status.Length; position++)
        {
            if (status[position] != UserStatus.Served || Roster.Knows(ids[position]))
                continue;
            status[position] = Screen(slot, position);
            _startedThisSlot[position] = true;
        }

        var admission = Roster.Assign(ids, status);
        return Start(slot, TakeHardware(slot) ? admission.And(new(true, true, true)) : admission);
    }

    /// <summary>Zeroes a user's columns beyond its streams, in a matrix that has a lane for each user.</summary>
    public void ClearSpareStreams(in LaneMatrix<T> matrix)
    {
        for (int lane = 0; HasLimitedUsers && lane < Count; lane++)
        {
            for (int stream = InLanes[lane].Streams; stream < matrix.Columns; stream++)
                matrix.Lane(lane).Column(stream, 0, matrix.Rows).TakeOut();
        }
    }

    /// <summary>
    /// Tells a configuration which antennas its users lack, and clears what rounding left in their spare columns.
    /// </summary>
    public void WriteHardware(BeamConfiguration beams)
    {
        for (int lane = 0; lane < Count; lane++)
        {
            var user = InLanes[lane];
            if (user.Absent.Count > 0)
                beams.SetAbsentAntennas(Positions[lane], user.Absent.Flags);
            for (int row = 0; user.Streams < beams.Streams && row < beams.Subbands * beams.RxChains; row++)
            {
                var (subband, chain) = Math.DivRem(row, beams.RxChains);
                beams.CombinerOf(subband, Positions[lane]).Slice(chain * beams.Streams, beams.Streams)[user.Streams..].Clear();
            }
        }
    }

    /// <summary>
    /// Computes the effective channels. A user for whom that fails is forgotten, and is left out if it was new already.
    /// </summary>
    public bool TryProject(in Slot slot)
    {
        Span<UserStatus> status = stackalloc UserStatus[Count];
        Project(slot, status);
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

    /// <summary>Takes the frame's weights. Returns whether any lane's has changed by more than a tenth.</summary>
    public bool TakeWeights(ReadOnlySpan<float> weights)
    {
        const double MaxDrift = 0.1;
        double largest = 0;
        bool hasChanged = false;
        for (int lane = 0; lane < Count && !weights.IsEmpty && HeedsWeights; lane++)
            largest = Math.Max(largest, weights[Positions[lane]]);
        for (int lane = 0; lane < Count; lane++)
        {
            double weight = largest > 0 ? weights[Positions[lane]] / largest : 1;
            hasChanged |= Math.Abs(weight - _weights[lane]) > MaxDrift * weight;
            _weights[lane] = weight;
        }

        return hasChanged;
    }

    /// <summary>The power that a user's combiner gathers, summed over the subbands.</summary>
    public abstract double Gain(int lane, in Slot slot);

    /// <summary>The power of the effective channels' rows, at about unit norm each, within F_RF's span; 0 when digital.</summary>
    public abstract double CapturedPower();

    /// <summary>Multiplies the F_BB that the rule has served by a factor, in all subbands.</summary>
    public abstract void Amplify(BeamConfiguration beams, double factor);

    /// <summary>Fills the configuration from what the rule has served. Fails on a rate that is not finite.</summary>
    public abstract bool TryWrite(in Slot slot);

    /// <summary>Whether a user's CSI is finite in every subband, and has a signal in one.</summary>
    protected abstract UserStatus Screen(in Slot slot, int position);

    /// <summary>Follows each assignment of lanes. Returns the admission as the slot's plan is to see it.</summary>
    protected abstract Admission Start(in Slot slot, Admission admission);

    /// <summary>The pass over H, which writes each lane's status.</summary>
    protected abstract void Project(in Slot slot, scoped Span<UserStatus> status);

    /// <summary>
    /// Finds each user's antennas and streams. A known user for whom they have changed is restarted, and it returns whether there
    /// is one.
    /// </summary>
    private bool TakeHardware(in Slot slot)
    {
        Span<int> streams = stackalloc int[Count];
        Span<bool> hasOtherAntennas = stackalloc bool[Count];
        for (int lane = 0; lane < Count; lane++)
        {
            int position = Positions[lane], given = slot.MaxStreams.IsEmpty ? 0 : slot.MaxStreams[position];
            hasOtherAntennas[lane] = options.HeedsAbsentAntennas && FindAbsentAntennas(slot, lane);
            streams[lane] =
                Math.Min(_streamLimits.Of(slot.Beams.UserIds[position], given), options.RxAntennas - InLanes[lane].Absent.Count);
        }

        StreamLimits.Trim(streams, options.TxPorts);
        bool hasRestarted = false;
        LiveStreams = 0;
        for (int lane = 0; lane < Count; lane++)
        {
            var user = InLanes[lane];
            if (user.Arrival != Arrival.New && (hasOtherAntennas[lane] || user.Streams != streams[lane]))
            {
                user.Restart();
                hasRestarted = true;
            }

            LiveStreams += user.Streams = streams[lane];
        }

        return hasRestarted;
    }

    /// <summary>Looking costs a read from memory for each antenna, so known users with all their antennas take turns.</summary>
    private bool FindAbsentAntennas(in Slot slot, int lane)
    {
        var user = InLanes[lane];
        if (!slot.Forecasts.IsEmpty)
            return slot.Forecasts[Positions[lane]].Model is { } model && user.Absent.Set(model.Absent.Flags);

        bool looks = user.Arrival == Arrival.New || user.Absent.Count > 0 || lane == _turn;
        return looks && user.Absent.Find(slot.H, Positions[lane]);
    }
}
