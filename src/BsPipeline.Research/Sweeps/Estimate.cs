using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace BsPipeline.Research;

/// <summary>A mean with the half-width of its 95 % confidence interval, which one sample does not have.</summary>
internal sealed record Estimate(double Mean, double? HalfWidth, int Count)
{
    public static Estimate Of(IReadOnlyList<double> samples) => new(
        samples.Average(),
        samples.Count < 2
            ? null
            : StudentT.InvCDF(0, 1, samples.Count - 1, 0.975) * samples.StandardDeviation() / Math.Sqrt(samples.Count),
        samples.Count);
}
