namespace BsPipeline.Runtime;

/// <summary>Figures over the throughputs of a cell's users.</summary>
internal static class UserStatistics
{
    /// <summary>exp(mean(ln(1 + Mbit/s))) − 1. The 1 keeps a single starved user from making it zero.</summary>
    public static double GeometricMean(IEnumerable<double> mbps) => double.ExpM1(mbps.DefaultIfEmpty().Average(double.LogP1));
}
