namespace BsPipeline.Numerics;

/// <summary>How far a factor can be scaled up before it is rounded to 16 bits, so that no sum overflows 32.</summary>
internal static class IntegerScales
{
    /// <summary>
    /// For a column of unit norm that meets any 16-bit samples. Its parts then sum to under 2¹⁶ with their rounding, and a
    /// sample's parts are at most 2¹⁵.
    /// </summary>
    public static double OfUnitColumn(int rows) =>
        0.99 * Math.Min(short.MaxValue, (ushort.MaxValue - rows) / Math.Sqrt(2 * rows));

    /// <summary>The largest part of a factor, in a sum of so many products with any 16-bit samples.</summary>
    public static int LimitAgainstSamples(int terms) => short.MaxValue / terms;

    /// <summary>The largest part of both factors, in a sum of so many products.</summary>
    public static int LimitOfBoth(int terms) => (int)(short.MaxValue / Math.Sqrt(terms));

    /// <summary>The scale that takes a part of this size to a limit; 0 for a size of 0 or NaN.</summary>
    public static double For(double largestPart, int limit) => largestPart > 1e-30 ? limit / largestPart : 0;
}
