namespace BsPipeline.Csi;

/// <summary>What a source's frames go through before they are served: a store of CSI, where the settings call for one.</summary>
internal sealed class Intake
{
    private readonly StoreSetup _setup;
    private readonly bool _keepsTruth;

    /// <summary>
    /// A source that can leave out the users who are not due is told to. For the versions see <see cref="StoreSetup.Versions"/>.
    /// </summary>
    public Intake(
        ICsiSource source, SoundingOptions soundings, int streams, SamplePrecision precision, int predictSlots, int versions = 1)
    {
        _setup = Setup(source, soundings, streams, precision, predictSlots) with { Versions = versions };
        _keepsTruth = KeepsTruth(source, soundings);
        if (!_setup.Refines && !source.HasErrors && !_setup.TakesSoundings)
            return;
        Store = new(_setup);
        Refines = _setup.Refines || source.HasErrors;
        if (soundings.Every > 1)
            source.SoundOnly(Store.IsDue);
    }

    public CsiStore? Store { get; }

    private bool Refines { get; }

    /// <summary>Whether the frames get a true channel, which is then what the source gave. Nobody knows a live one's.</summary>
    public static bool KeepsTruth(ICsiSource source, SoundingOptions soundings) => soundings.ChangeSamples && !source.IsLive;

    public static long Bytes(
        ICsiSource source, SoundingOptions soundings, int streams, SamplePrecision precision, int predictSlots, int versions = 1)
    {
        var setup = Setup(source, soundings, streams, precision, predictSlots) with { Versions = versions };
        return setup.Refines || source.HasErrors || setup.TakesSoundings ? Footprint.Of(() => new CsiStore(setup)) : 0;
    }

    /// <summary>Makes a frame of all users the one to serve, in place.</summary>
    public void Refine(CsiFrame frame)
    {
        if (_keepsTruth && !frame.HasTruth && !frame.LacksTruth)
            frame.KeepAsTruth();
        if (Refines)
            Store!.Refine(frame);
    }

    private static StoreSetup Setup(
        ICsiSource source, SoundingOptions soundings, int streams, SamplePrecision precision, int predictSlots)
    {
        if (soundings.Filter && source.ArrayRows is var (rx, tx))
            soundings = soundings with { RxRows = soundings.RxRows ?? rx, TxRows = soundings.TxRows ?? tx };
        int delay = predictSlots > 0 ? predictSlots : source.DelaySlots;
        return new(source.Shape, streams, precision, soundings, delay, Predicts: predictSlots > 0)
        {
            TakesSoundings = source.Conversation is not null,
        };
    }
}
