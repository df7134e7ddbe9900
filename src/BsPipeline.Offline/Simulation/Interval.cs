using MathNet.Numerics.Statistics;

namespace BsPipeline.Offline;

/// <summary>A figure over all drops, with its 95 % confidence interval if there are several.</summary>
internal sealed record Interval(double Value, double? Low, double? High)
{
    private const int Resamples = 1000, MaxGroups = 100;

    public double? HalfWidth => (High - Low) / 2;

    /// <summary>
    /// The mean of the drops that have the figure; null if none has. Its interval stays within what is possible.
    /// </summary>
    public static Interval? OfMean(IEnumerable<double?> drops, double least, double most)
    {
        if (drops.OfType<double>().ToList() is not { Count: > 0 } known)
            return null;
        var estimate = Estimate.Of(known);
        return new(estimate.Mean, Possible(estimate.Low), Possible(estimate.High));

        double? Possible(double? end) =>
            end is { } value ? Math.Clamp(value, Math.Min(least, known.Min()), Math.Max(most, known.Max())) : null;
    }

    /// <summary>A figure over all drops' users. Those of one drop share a cell, so the bootstrap draws whole drops.</summary>
    public static Interval? OfUsers(double[][] drops, Func<IEnumerable<double>, double> figure)
    {
        drops = [.. drops.Where(users => users.Length > 0)];
        if (drops.Length < 2)
            return drops.Length == 0 ? null : new(figure(drops[0]), null, null);
        var random = new SplitMix(1, 0);
        double[] again = [.. Enumerable.Range(0, Resamples).Select(_ => figure(drops.SelectMany(_ => Any())))];
        return new(figure(drops.SelectMany(users => users)), Quantile(again, 0.025), Quantile(again, 0.975));

        double[] Any() => drops[(int)(random.NextUniform() * drops.Length)];
    }

    /// <summary>
    /// A difference between two cases on the same drops, which <paramref name="difference"/> gives for any choice of them. The
    /// interval is the jackknife's, which leaves out one drop at a time, or one group of many. For a mean that is Student's
    /// paired interval.
    /// </summary>
    public static Interval? OfPairs(int drops, Func<int[], double?> difference)
    {
        int[] all = [.. Enumerable.Range(0, drops)];
        if (difference(all) is not { } whole)
            return null;
        int groups = Math.Min(drops, MaxGroups);
        double?[] without = groups < 2
            ? [null]
            : [.. Enumerable.Range(0, groups).Select(group => difference(Array.FindAll(all, drop => drop % groups != group)))];
        double? half = without.Contains(null) ? null : (groups - 1) * Estimate.Of([.. without.OfType<double>()]).HalfWidth;
        return new(whole, whole - half, whole + half);
    }

    public static double Quantile(IEnumerable<double> values, double share) =>
        values.QuantileCustom(share, QuantileDefinition.R7);

    public string ToText(string format, double scale = 1) =>
        (scale * Value).ToString(format, null)
        + (Low is { } low ? $" [{(scale * low).ToString(format, null)}, {(scale * High!.Value).ToString(format, null)}]" : "");
}
