namespace BsPipeline.Runtime;

/// <summary>What a run has delivered: the sum rates of the slots that left on time, added up.</summary>
/// <param name="Total">In bit/s/Hz times slots.</param>
/// <param name="OnTrueChannel">True when an emulated radio measured it; otherwise it is computed from the CSI.</param>
internal readonly record struct Delivered(double Total, bool OnTrueChannel)
{
    public string Basis => OnTrueChannel ? "true_channel" : "csi";

    /// <summary>
    /// The emulated radio may miss slots that real radios get. Those are taken to fall as far short of their computed rates
    /// as the ones that it measured.
    /// </summary>
    public static Delivered Of(SlotCounters counters, IMeasuredRates? radio)
    {
        double computed = counters.OnTimeRateSum;
        return radio?.TrueOverComputed is { } share
            ? new(computed * share, true)
            : new(computed, radio is not null && computed == 0);
    }

    public double MeanOver(SlotCounts slots) => Total / Math.Max(1, slots.Received);
}
