namespace BsPipeline.Frontends;

/// <summary>The rates that the emitted beams reach on the true channel, in bit/s/Hz. Any thread may ask.</summary>
internal interface IMeasuredRates
{
    /// <summary>Over the slots that were measured; null before the first.</summary>
    double? MeanSumRate { get; }

    /// <summary>The rate on the true channel over the computed one, in slots that came on time; null before the first.</summary>
    double? TrueOverComputed { get; }

    /// <summary>The two sums behind <see cref="TrueOverComputed"/>.</summary>
    (double True, double Computed) OnTimeSums { get; }

    /// <summary>Before the first slot: has it measure across a link's carrier, and not only at the subbands' middles.</summary>
    void MeasureOn(CarrierGrid carrier);

    /// <summary>Before the first slot: has it keep each user's rates over a window of this many of the clock's ticks.</summary>
    void KeepRecentRates(long window);

    /// <summary>A user's mean rate in the measured slots of that window in which it was served; null without any.</summary>
    double? RecentRate(int userId, long now);
}
