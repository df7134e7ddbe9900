namespace BsPipeline.Beamforming;

/// <summary>The revisions of the computation that makes the beams, so that replays and journals can tell them apart.</summary>
internal static class EngineChanges
{
    public const int Current = 6;

    /// <summary>The engine in which the clusters of the 3GPP scenarios last changed.</summary>
    public const int OfScenarios = 6;

    // Oldest first. Engine 1 is the first release.
    private static readonly (int Engine, Func<BeamformerOptions, bool> Affects, string Before)[] Changes =
    [
        (2, options => options.Algorithm == Algorithm.Wdop, "an earlier wdop, which had no cooperative projection"),
        (3, options => options.Algorithm == Algorithm.Wdop, "an earlier wdop, which did not restart after a disturbance"),
        (3, options => options.Cold, "an earlier cold start, which kept traces of the slot before"),
        (3, options => options.Start == CombinerStart.Ezf && options.RxAntennas > options.TxAntennas,
            "an earlier ezf start, which gave a user's combiner other phases"),
        (4, options => options.HasSubbandsInLanes, "an earlier wideband engine, which solved one subband after another"),
        (4, options => options.Algorithm != Algorithm.Wdop && options.HasTxWords,
            "an earlier F_RF, which was fitted to the beams"),
        (5, options => options.HasSubbandsInLanes, "an earlier wideband engine, which set the powers afresh for every set"),
        (5, options => options is { HasBeamIndices: true, BeamSpace: false, StrongestBeams: false },
            "an earlier beam search, which started afresh for every set of users"),
        (6, options => options.ChainPowerLimit is not null, "an earlier limit on the chains, which only scaled the beams down"),
    ];

    /// <summary>The engine in which the beams for these options last changed.</summary>
    public static int Last(BeamformerOptions options) =>
        Changes.Where(change => change.Affects(options)).Select(change => change.Engine).LastOrDefault(1);

    /// <summary>Why they may no longer be those that an earlier engine gave; null if they are.</summary>
    public static string? Since(int engine, BeamformerOptions options) =>
        Changes.Where(change => change.Engine > engine && change.Affects(options))
            .Select(change => $"it was recorded with {change.Before}. The recording itself is whole")
            .FirstOrDefault();
}
