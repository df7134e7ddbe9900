namespace BsPipeline.Beamforming;

/// <summary>When a carrier's downlink is on the air.</summary>
/// <param name="DownlinkShare">The share of the slots that are downlink. The others are spread evenly.</param>
/// <param name="Symbols">How many symbols at the end of such a slot carry the shared channel.</param>
internal sealed record SlotPattern(double DownlinkShare, int Symbols)
{
    public const int SymbolsPerSlot = 14;

    public static SlotPattern Always { get; } = new(1, SymbolsPerSlot);

    public bool IsDownlink(long slot) =>
        Math.Ceiling((slot + 1) * DownlinkShare - 1e-9) > Math.Ceiling(slot * DownlinkShare - 1e-9);
}
