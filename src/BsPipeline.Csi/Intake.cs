namespace BsPipeline.Csi;

/// <summary>What an <see cref="Intake"/> is told.</summary>
/// <param name="Soundings">How users are sounded.</param>
/// <param name="Beamformer">The options of the beamformer that will serve the frames.</param>
/// <param name="Precision">Of the frames.</param>
/// <param name="PredictSlots">How old the CSI is to be taken for; 0 to ask the source.</param>
internal sealed record IntakeSetup(
    SoundingOptions Soundings, BeamformerOptions Beamformer, SamplePrecision Precision, int PredictSlots = 0)
{
    /// <inheritdoc cref="StoreSetup.Versions"/>
    public int Versions { get; init; } = 1;

    /// <summary>How many frames may be under way at once.</summary>
    public int Frames { get; init; } = 1;

    public StoreSetup For(ICsiSource source)
    {
        var soundings = Soundings;
        if (soundings.Filter && source.ArrayRows is var (rx, tx))
            soundings = soundings with { RxRows = soundings.RxRows ?? rx, TxRows = soundings.TxRows ?? tx };
        int delay = PredictSlots > 0 ? PredictSlots : source.DelaySlots;
        return new(source.Shape, Beamformer.Streams, Precision, soundings, delay, Predicts: PredictSlots > 0)
        {
            TakesSoundings = source.Conversation is not null,
            Versions = Versions,
            Modelled = soundings.Filter && Beamformer.TakesModels ? Beamformer : null,
            Models = Frames == 1 ? 1 : Frames / soundings.Every + 3,
        };
    }
}

/// <summary>What a source's frames go through before they are served: a store of CSI, where the settings call for one.</summary>
internal sealed class Intake
{
    private readonly bool _keepsTruth;

    /// <summary>A source that can leave out the users who are not due is told to.</summary>
    public Intake(ICsiSource source, IntakeSetup intake)
    {
        var setup = intake.For(source);
        _keepsTruth = KeepsTruth(source, intake.Soundings);
        if (!NeedsStore(source, setup))
            return;
        Store = new(setup);
        Refines = setup.Refines || source.HasErrors;
        if (intake.Soundings.Every > 1)
            source.SoundOnly(Store.IsDue);
    }

    public CsiStore? Store { get; }

    private bool Refines { get; }

    /// <summary>Whether the frames get a true channel, which is then what the source gave. Nobody knows a live one's.</summary>
    public static bool KeepsTruth(ICsiSource source, SoundingOptions soundings) => soundings.ChangeSamples && !source.IsLive;

    public static long Bytes(ICsiSource source, IntakeSetup intake) =>
        intake.For(source) is var setup && NeedsStore(source, setup) ? Footprint.Of(() => new CsiStore(setup)) : 0;

    /// <summary>Makes a frame of all users the one to serve, in place.</summary>
    public void Refine(CsiFrame frame)
    {
        if (_keepsTruth && !frame.HasTruth && !frame.LacksTruth)
            frame.KeepAsTruth();
        if (Refines)
            Store!.Refine(frame);
    }

    private static bool NeedsStore(ICsiSource source, StoreSetup setup) =>
        setup.Refines || source.HasErrors || setup.TakesSoundings;
}
