namespace BsPipeline.Csi;

/// <summary>
/// The chosen links' rays as [link][step]. Directions are in the scene's frame, and gains refer to element (0, 0).
/// </summary>
internal sealed record RayTrace(
    string Format, IReadOnlyList<int> Links, IReadOnlyList<IReadOnlyList<Ray[]>> Rays, double? CarrierHertz)
{
    public const int MaxRaysPerLink = 4096;
    public const long MaxFileBytes = 1L << 30;

    /// <summary>The time from step to step; null where the files do not say.</summary>
    public double? StepSeconds { get; init; }

    /// <summary>What was left out or had to be assumed, each with the setting that would settle it.</summary>
    public IReadOnlyList<string> Doubts { get; init; } = [];

    public static void RequireSmall(InputFile file)
    {
        if (file.Bytes.Length > MaxFileBytes)
            throw file.Error($"a ray trace may have {MaxFileBytes >> 30} GiB; export fewer links or steps");
    }
}
