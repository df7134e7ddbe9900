namespace BsPipeline.Csi;

/// <summary>The time axis of a ray trace.</summary>
/// <param name="Seconds">From step to step; null where its files do not say.</param>
/// <param name="SlotsPerStep">The slots that a step is played as.</param>
internal sealed record TraceSteps(double? Seconds, int SlotsPerStep)
{
    /// <summary>The slots of this length that a step really lasts; null if that is not known.</summary>
    public double? TrueSlots(double slotMicroseconds) =>
        Seconds is { } seconds ? Math.Max(1, Math.Round(seconds * 1e6 / slotMicroseconds)) : null;
}
