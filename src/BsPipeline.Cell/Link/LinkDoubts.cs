using static System.FormattableString;

namespace BsPipeline.Runtime;

/// <summary>Reasons why a real 5G cell would not deliver what the link says.</summary>
internal static class LinkDoubts
{
    /// <summary>The orthogonal demodulation reference signals of TS 38.211, before Release 18 and with it.</summary>
    public const int LayersBeforeRelease18 = 12, MaxLayers = 24;

    public static IEnumerable<string> Of(CellOptions options, CarrierGrid? sourceGrid)
    {
        if (options.Carrier is not { } carrier)
            yield break;
        var grid = sourceGrid ?? options.SubbandGrid;
        int layers = options.Beamformer.TotalStreams;
        if (layers > MaxLayers)
        {
            yield return $"A slot has up to {layers} layers, and 5G has reference signals for {MaxLayers}, "
                + "so no real cell delivers these Mbit/s; use fewer users or streams.";
        }

        double megahertz = options.BandwidthMegahertz;
        if (carrier.OccupiedHertz > megahertz * 1e6)
        {
            yield return Invariant($"Link:Prbs is {carrier.Prbs}, and those blocks take {carrier.OccupiedHertz / 1e6:0.#} MHz ")
                + Invariant($"of the {megahertz} MHz band; check AirSlotMicroseconds and BandwidthMegahertz.");
        }

        if (carrier.AskedPoints is not { } points)
            yield break;
        if (!grid.HasOwnPoints)
        {
            yield return "Link:FrequencyPoints has no effect, because the source has the channel only at its subbands.";
        }
        else if (points <= grid.Middles.Count && points < carrier.Prbs)
        {
            yield return $"Link:FrequencyPoints is {points}, no more than the subbands, so the link misses how the channel "
                + "changes within them, and the Mbit/s may be too high.";
        }
    }
}
