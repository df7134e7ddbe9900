using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace BsPipeline.Research;

/// <summary>A mean with the half-width of its 95 % confidence interval, which one sample does not have.</summary>
internal sealed record Estimate(double Mean, double? HalfWidth, int Count)
{
    /// <summary>The interval's lower end. None of the figures that are estimated can be negative.</summary>
    public double? Low => HalfWidth is { } half ? Math.Max(0, Mean - half) : null;

    public double? High => Mean + HalfWidth;

    public static Estimate Of(IReadOnlyList<double> samples) => new(
        samples.Average(),
        samples.Count < 2
            ? null
            : StudentT.InvCDF(0, 1, samples.Count - 1, 0.975) * samples.StandardDeviation() / Math.Sqrt(samples.Count),
        samples.Count);
}
