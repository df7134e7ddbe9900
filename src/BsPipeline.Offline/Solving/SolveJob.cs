namespace BsPipeline.Offline;

/// <summary>What to do with a file. Without a noise power, its frames bring their own.</summary>
internal sealed record SolveJob(
    Method Method, BeamformerOptions Options, SamplePrecision Precision, double? NoisePower, int PredictSlots, Replay? Replay)
{
    public SoundingOptions Soundings { get; init; } = new();
}
