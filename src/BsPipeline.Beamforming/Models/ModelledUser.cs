namespace BsPipeline.Beamforming;

/// <summary>What the <see cref="ModelledUser{T, TV}"/>s of a store have in common.</summary>
internal sealed class ModelShop<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private long _stamps;

    public ModelShop(StoreSetup setup, BeamformerOptions options)
    {
        Learning = new(Workspace, setup, UserModel.Modes);
        Maker = new(Workspace, options, Learning);
        Pairs = new(Workspace, options, setup.Shape.Users);
        Samples = new(Workspace, options);
        Coupling = new(Workspace, options, Learning);
    }

    public Workspace<T, TV> Workspace { get; } = new();

    public LearnerScratch<T, TV> Learning { get; }

    public ModelMaker<T, TV> Maker { get; }

    public PairMeter<T, TV> Pairs { get; }

    public ModelSamples<T, TV> Samples { get; }

    public DirectionCoupling<T, TV> Coupling { get; }

    public long NextStamp() => ++_stamps;
}

/// <summary>
/// A user of a <see cref="CsiStore"/> that frames get as a <see cref="UserModel"/>, made anew after each sounding.
/// </summary>
internal sealed class ModelledUser<T, TV>(StoreSetup setup, BeamformerOptions options, ModelShop<T, TV> shop, int seat)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // Its statistics are too kind before it has had this many soundings.
    private const int SoundingsToTell = 8;

    // It gains from its model if the error halfway between two soundings has this share of its power, and is so many times what
    // lies outside the modes. On 3GPP's channels, models were level with samples at about these values.
    private const double MinError = 0.005, MinErrorOverRest = 4;

    // With more coupling than this, it gains more from samples, which let its combiner give way to the others. Most users of
    // 3GPP's channels have about 0.015, and those of the paper's 0.1.
    private const double MaxCoupling = 0.06;

    // If more of its soundings' power than this is noise, it gains from its model in any case.
    private const double MaxNoiseOfSamples = 2.0 / 3;

    private readonly ModelLearner<T, TV> _learner = new(shop.Workspace, setup, shop.Learning);
    private readonly SplitMatrix<T> _rxPhases = shop.Workspace.Matrix(options.Digital ? 0 : options.RxPorts, options.RxAntennas);
    private readonly SplitMatrix<T> _txPhases = shop.Workspace.Matrix(options.OwnColumns, options.TxAntennas);
    private readonly UserModel<T, TV>[] _models =
        [.. Enumerable.Range(0, setup.Models).Select(
            _ => new UserModel<T, TV>(shop.Workspace, options, setup.Shape.Users, shop.Samples))];
    private readonly AbsentAntennas _absent = new(options.RxAntennas);
    private SoundingLevel _level;
    private (UserModel<T, TV>? Model, long SoundedAt) _newest;
    private bool _hasBeams, _isModelDue;
    private double _coupling;

    public long? SoundedAt { get; private set; }

    /// <inheritdoc cref="ITwoFormUser.GainsFromModel"/>
    public bool? GainsFromModel => _newest.Model is { } model && _learner.Soundings >= SoundingsToTell
        ? _learner.Noise > MaxNoiseOfSamples || (_coupling < MaxCoupling && IsErrorLarge(model))
        : null;

    public void Forget() => (SoundedAt, _newest, _coupling) = (null, default, 0);

    /// <inheritdoc cref="ISoundedUser.TryLearn"/>
    public bool TryLearn(CsiFrame frame, int position, long slot)
    {
        if (SoundingLevel.Of(shop.Learning.Product, frame, position) is not { } amplitude)
            return false;
        long gap = _level.Continue(amplitude, SoundedAt, slot);
        double given = frame.ErrorVariances[position] > 0 ? frame.ErrorVariances[position] : setup.Options.ErrorVariance;
        double noise = Math.Min(given / _level.Amplitude / _level.Amplitude, 1e6);
        _learner.Learn(new(frame.Estimate, frame.Shape), position, _level.Amplitude, gap, noise);
        (SoundedAt, _isModelDue) = (slot, true);
        _hasBeams &= gap > 0;
        if (options.HeedsAbsentAntennas)
            _absent.Find(new(frame.Estimate, frame.Shape), position);
        return true;
    }

    /// <summary>
    /// Makes a model of what it has learnt since the last. While slow consumers hold every model, the newest serves on.
    /// </summary>
    public void Renew()
    {
        if (_isModelDue && Spare() is { } spare)
            Make(spare);
    }

    /// <summary>Lends a frame its newest model. Without any, the user has no CSI, and it returns false.</summary>
    public bool Give(CsiFrame frame, int position)
    {
        if (_newest.Model is not { } model)
        {
            for (int subband = 0; subband < frame.Shape.Subbands; subband++)
                frame.OwnBytes[frame.Block(subband, position)].Clear();
            return false;
        }

        frame.Borrow(position, new Forecast(model, Math.Max(frame.Slot - _newest.SoundedAt, 0)));
        frame.ErrorVariances[position] = (float)Math.Min(ErrorVariance(frame.Slot), float.MaxValue);
        return true;
    }

    public double ErrorVariance(long slot) => _newest.Model?.ErrorVariance(Math.Max(slot - _newest.SoundedAt, 0)) ?? 0;

    private bool IsErrorLarge(UserModel model) =>
        model.Pairs.Errors[UserModel.Ages / 2] > Math.Max(MinError, MinErrorOverRest * model.RestVariance * options.TxAntennas);

    private UserModel<T, TV>? Spare()
    {
        foreach (var model in _models)
        {
            if (model.Borrowers == 0)
                return model;
        }

        return null;
    }

    private void Make(UserModel<T, TV> model)
    {
        model.PeriodSlots = _learner.Forecast();
        if (_learner.Soundings % SoundingsToTell == 0)
            _coupling = shop.Coupling.Measure();
        model.Absent.Set(_absent.Flags);
        shop.Maker.Make(model, _learner.Modes, _rxPhases, _txPhases, starts: !_hasBeams);
        model.RestVariance = _learner.RestVariance / (model.Amplitude * model.Amplitude);
        model.Amplitude *= _level.Amplitude;
        (model.Stamp, model.Pairs.Seat) = (shop.NextStamp(), seat);
        shop.Pairs.Measure(model, shop.Maker.Beams);
        (_newest, _hasBeams, _isModelDue) = ((model, SoundedAt!.Value), true, false);
        GC.KeepAlive(shop);
    }
}
