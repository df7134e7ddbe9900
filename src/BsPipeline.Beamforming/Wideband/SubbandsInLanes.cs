namespace BsPipeline.Beamforming;

/// <summary>
/// The layout for many subbands. Each lane solves a subband of its own, so that the K×K work is one scalar formula on whole
/// vectors. The vectors of subbands are the parts that several workers share.
/// </summary>
internal sealed class SubbandsInLanes<T, TV> : ServedUsers<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // A scheduled cell keeps its users through an uplink slot, and changes them in the next.
    private const int SlotsToSettle = 2;

    private readonly BeamformerOptions _options;
    private readonly WideStarter<T, TV> _starter;
    private readonly PartOfJob<int> _toPorts;
    private long _version, _analogVersion;
    private int _slotsWithSameUsers;
    private bool _isAimed;

    public SubbandsInLanes(Workspace<T, TV> workspace, BeamformerOptions options, SamplePrecision precision)
        : base(options)
    {
        int vectors = (options.Subbands + TV.Count - 1) / TV.Count, workers = Math.Min(options.Workers, vectors);
        _options = options;
        Vectors = [.. Enumerable.Range(0, vectors).Select(index => new BandVector<T, TV>(workspace, options, index))];
        Scratch = [.. Enumerable.Range(0, workers).Select(index => new WideScratch<T, TV>(workspace, options, index))];
        UserPhases = workspace.Lanes(options.Users, options.Digital ? 0 : options.RxAntennas, options.RxPorts);
        Roster = new(workspace, options, UserPhases, [.. Vectors.Select(vector => vector.State)]);
        Transmitter =
            new(workspace, options, roundsWeights: false, TransmitLimits<T, TV>.Create(workspace, options, workers, vectors));
        Ports = new(workspace, options, Transmitter.Limits?.Metric);
        Channel = Frames = new(workspace, options, precision, this);
        Models = options.TakesModels ? new(workspace, options, this) : null;
        Writer = new(workspace, options, this);
        _starter = new(workspace, options, precision, this);
        _toPorts = (in _, part, worker) => BringToPorts(Vectors[part], worker);
        Crew = new(workers, vectors);
    }

    public override Transmitter<T, TV> Transmitter { get; }

    public BandVector<T, TV>[] Vectors { get; }

    /// <summary>By worker.</summary>
    public WideScratch<T, TV>[] Scratch { get; }

    public Crew Crew { get; }

    /// <summary>The unquantised phases of each user's W_RF in turns, with a user in each lane.</summary>
    public LaneMatrix<T> UserPhases { get; }

    public PortBasis<T, TV> Ports { get; }

    public FrameChannel<T, TV> Frames { get; }

    /// <summary>Null where the options allow no models.</summary>
    public ModelChannel<T, TV>? Models { get; }

    /// <summary>Whichever of the two the slot has.</summary>
    public WideChannel<T, TV> Channel { get; private set; }

    public bool HasModels => Channel == Models;

    /// <summary>Whether the users have stayed long enough to be expected in the next slot too.</summary>
    public bool AreSettled => _slotsWithSameUsers == SlotsToSettle;

    public WideWriter<T, TV> Writer { get; }

    protected override Roster<T, TV> Roster { get; }

    protected override bool HeedsWeights => _options.Algorithm == Algorithm.Wdop;

    public override SlotMethod CreateMethod(Workspace<T, TV> workspace)
    {
        WideRule<T, TV> rule = _options.Algorithm == Algorithm.Wdop
            ? new WideCooperativeRule<T, TV>(workspace, _options, this)
            : new WideDopRule<T, TV>(workspace, _options, this);
        TransmitStage transmit =
            _options.Digital ? new TransmitStage(rule) : new OwnBeamStage<T, TV>(workspace, _options, this, rule);
        return new(rule, new WideCombiners<T, TV>(workspace, _options, this, rule), [transmit]);
    }

    public override void ForgetAll()
    {
        base.ForgetAll();
        Models?.Forget();
        Frames.SamplesOddSubbands = false;
        _isAimed = false;
    }

    /// <summary>The warm state that a user has with one kind of CSI means nothing with the other.</summary>
    public override void BeginSlot(in Slot slot)
    {
        WideChannel<T, TV> channel = slot.Forecasts.IsEmpty ? Frames : Models!;
        if (channel != Channel)
            ForgetAll();
        Channel = channel;
        base.BeginSlot(slot);
    }

    /// <summary>
    /// A worker's whitener of a digital array's frames; null where they need none. Models have it in their ports.
    /// </summary>
    public PriceProducts<T, TV>? WhitenerOfFrames(int worker) =>
        _options.Digital && !HasModels ? Transmitter.Limits?.Products[worker] : null;

    /// <summary>Zeroes the columns of one user's matrix that are beyond its streams.</summary>
    public void ClearSpareStreams(int user, in WideMatrix<T, TV> matrix)
    {
        if (InLanes[user].Streams is var live && live < matrix.Columns)
            matrix.ColumnRange(live, matrix.Columns - live).SetDiagonal(default);
    }

    /// <summary>A guess at a user's uplink power, before any has been chosen in this slot.</summary>
    public double FirstPower(int user) => Math.Max(Math.Sqrt(Weights[user]), 0.1);

    /// <summary>Makes the ports those of the present F_RF and CSI. A job then calls <see cref="BringToPorts"/>.</summary>
    public bool TryAim()
    {
        if (_isAimed && _analogVersion == Transmitter.Version)
            return true;
        _analogVersion = Transmitter.Version;
        _version++;
        return _isAimed = Channel.TryAim();
    }

    public void BringToPorts(BandVector<T, TV> vector, int worker)
    {
        if (vector.Version == _version)
            return;
        Channel.ToPorts(vector, worker);
        vector.Version = _version;
    }

    /// <summary>Models follow their users by themselves, so nothing is watched for them.</summary>
    public override double Gain(int lane, in Slot slot)
    {
        if (HasModels)
            return 0;
        double gain = 0;
        foreach (var vector in Vectors)
            gain += Frames.Gain(vector, lane);
        return gain * slot.NoisePerStream(Positions[lane]);
    }

    public override double CapturedPower()
    {
        if (_options.Digital || HasModels || !TryAim())
            return 0;
        if (Vectors[0].Version != _version)
            Crew.Run(_toPorts, 0);
        double power = 0;
        foreach (var vector in Vectors)
            power += vector.Sum(vector.Channel.Power());
        return power / _options.Subbands;
    }

    public override void Amplify(BeamConfiguration beams, double factor) => Writer.Amplify(beams, factor);

    public override bool TryWrite(in Slot slot) => Writer.TryFinish(slot);

    /// <summary>In a frame of models, a user without one has had a bad sounding.</summary>
    protected override UserStatus Screen(in Slot slot, int position)
    {
        if (HasModels && slot.Forecasts[position].Model is not null)
            return UserStatus.Served;
        var status = Frames.Screen(slot.H, position);
        return HasModels && status == UserStatus.Served ? UserStatus.Silent : status;
    }

    /// <summary>A model brings its user's beams, so nobody is new.</summary>
    protected override Admission Start(in Slot slot, Admission admission)
    {
        foreach (var vector in Vectors)
            vector.Users = Count;
        _slotsWithSameUsers = admission.HasOtherLanes ? 0 : Math.Min(_slotsWithSameUsers + 1, SlotsToSettle);
        if (HasModels)
        {
            Models!.TakeModels(slot);
            return new(HasOtherUsers: admission.HasOtherLanes, HasArrivals: admission.HasArrivals);
        }

        if (admission.HasNewcomers)
            _starter.Start(slot, Frames.Words);
        return admission;
    }

    protected override void Project(in Slot slot, scoped Span<UserStatus> status)
    {
        _isAimed = false;
        for (int user = 0; HasLimitedUsers && user < Count; user++)
        {
            foreach (var vector in Vectors)
                ClearSpareStreams(user, WideMatrix<T, TV>.Of(vector.State, user));
        }

        Channel.Project(slot, status);
    }
}
