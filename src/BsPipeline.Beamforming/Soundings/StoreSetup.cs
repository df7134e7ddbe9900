namespace BsPipeline.Beamforming;

/// <summary>What a <see cref="CsiStore"/> does, and for which channels.</summary>
/// <param name="Shape">The cell.</param>
/// <param name="Streams">Per user.</param>
/// <param name="Precision">Of the frames.</param>
/// <param name="Options">How users are sounded.</param>
/// <param name="DelaySlots">How old a sounding already is when it arrives.</param>
/// <param name="Predicts">True to predict even without the filter.</param>
internal sealed record StoreSetup(
    CsiShape Shape, int Streams, SamplePrecision Precision, SoundingOptions Options, int DelaySlots = 0, bool Predicts = false)
{
    /// <summary>True when soundings may come at any time, so that each has to be kept.</summary>
    public bool TakesSoundings { get; init; }

    /// <summary>How many versions of a user's samples there is room for. With more than one, frames borrow them.</summary>
    public int Versions { get; init; } = 1;

    /// <summary>The options of a beamformer that may get its users as <see cref="UserModel"/>s; null if it takes only samples.</summary>
    public BeamformerOptions? Modelled { get; init; }

    /// <summary>How many models of each user there is room for.</summary>
    public int Models { get; init; } = 1;

    public bool Forecasts => Predicts || Options.Filter;

    public bool KeepsSamples => TakesSoundings || Forecasts || Options.Every > 1;

    /// <summary>False when a full frame needs nothing done to it.</summary>
    public bool Refines => Forecasts || Options.Every > 1 || Options.ErrorVariance > 0 || DelaySlots > 0;
}
