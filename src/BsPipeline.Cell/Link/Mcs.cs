using System.Numerics;

namespace BsPipeline.Runtime;

/// <summary>
/// A modulation and coding scheme of tables 5.1.3.1-1 and 5.1.3.1-2 of 3GPP TS 38.214. The EESM constants are those that Sionna
/// and 5G-LENA use.
/// </summary>
/// <param name="BitsPerSymbol">The modulation's order.</param>
/// <param name="RateTimes1024">The code rate.</param>
/// <param name="Beta">EESM's constant.</param>
/// <param name="LimitDb">The SNR at which the modulation's BICM capacity is the scheme's efficiency.</param>
internal readonly record struct Mcs(int BitsPerSymbol, double RateTimes1024, double Beta, double LimitDb)
{
    public const int MaxCount = 29;

    // Lower ones add nothing, and would leave the quick path of the exponential.
    private const double LowestExponent = -700;

    private static readonly Mcs[] UpTo64Qam =
    [
        new(2, 120, 1.6, -7.53), new(2, 157, 1.61, -6.25), new(2, 193, 1.63, -5.24), new(2, 251, 1.65, -3.91),
        new(2, 308, 1.67, -2.82), new(2, 379, 1.7, -1.66), new(2, 449, 1.73, -0.65), new(2, 526, 1.76, 0.37),
        new(2, 602, 1.79, 1.32), new(2, 679, 1.82, 2.26), new(4, 340, 3.97, 2.34), new(4, 378, 4.27, 3.04),
        new(4, 434, 4.71, 4.01), new(4, 490, 5.16, 4.93), new(4, 553, 5.66, 5.93), new(4, 616, 6.16, 6.91),
        new(4, 658, 6.5, 7.57), new(6, 438, 9.95, 7.95), new(6, 466, 10.97, 8.52), new(6, 517, 12.92, 9.54),
        new(6, 567, 14.96, 10.51), new(6, 616, 17.06, 11.44), new(6, 666, 19.33, 12.4), new(6, 719, 21.85, 13.42),
        new(6, 772, 24.51, 14.47), new(6, 822, 27.14, 15.48), new(6, 873, 29.94, 16.57), new(6, 910, 32.05, 17.44),
        new(6, 948, 34.28, 18.46),
    ];

    private static readonly Mcs[] UpTo256Qam =
    [
        new(2, 120, 1.6, -7.53), new(2, 193, 1.63, -5.24), new(2, 308, 1.67, -2.82), new(2, 449, 1.73, -0.65),
        new(2, 602, 1.79, 1.32), new(4, 378, 4.27, 3.04), new(4, 434, 4.71, 4.01), new(4, 490, 5.16, 4.93),
        new(4, 553, 5.66, 5.93), new(4, 616, 6.16, 6.91), new(4, 658, 6.5, 7.57), new(6, 466, 10.97, 8.52),
        new(6, 517, 12.92, 9.54), new(6, 567, 14.96, 10.51), new(6, 616, 17.06, 11.44), new(6, 666, 19.33, 12.4),
        new(6, 719, 21.85, 13.42), new(6, 772, 24.51, 14.47), new(6, 822, 27.14, 15.48), new(6, 873, 29.94, 16.57),
        new(8, 682.5, 56.48, 17.25), new(8, 711, 65, 17.91), new(8, 754, 78.58, 18.92), new(8, 797, 92.48, 19.95),
        new(8, 841, 106.27, 21.03), new(8, 885, 118.74, 22.17), new(8, 916.5, 126.36, 23.04), new(8, 948, 132.54, 24.01),
    ];

    public double Rate => RateTimes1024 / 1024;

    public static IReadOnlyList<Mcs> Table(int number) => number == 1 ? UpTo64Qam : UpTo256Qam;

    /// <summary>
    /// Where a code block fails one time in ten, and the width of its waterfall. This is our fit to Sionna's link simulations at
    /// 500 and 2,000 bits. Blocks between the two are interpolated, and others take the nearer.
    /// </summary>
    public (double TenPercentDb, double WidthDb) Waterfall(double codeBlockBits)
    {
        double efficiency = BitsPerSymbol * Rate, large = Math.Clamp(Math.Log(codeBlockBits / 500, 4), 0, 1);
        double ofSmall = 1.330 - 0.0430 * efficiency + 0.0613 * (BitsPerSymbol - 2);
        double ofLarge = 1.153 - 0.0708 * efficiency + 0.0699 * (BitsPerSymbol - 2);
        double width = double.Lerp(0.331 + 0.0420 * efficiency, 0.169 + 0.0240 * efficiency, large);
        return (LimitDb + double.Lerp(ofSmall, ofLarge, large), width);
    }

    /// <summary>The exponential effective SINR: the flat SINR at which this scheme would do as well.</summary>
    /// <param name="sinrs">[layer, frequency]</param>
    /// <param name="shares">The part of the carrier that each frequency stands for.</param>
    /// <param name="gain">What each SINR is multiplied by first.</param>
    /// <param name="ceiling">Before that, higher SINRs are lowered to this.</param>
    public double Effective(
        ReadOnlySpan<double> sinrs, ReadOnlySpan<double> shares, double gain = 1, double ceiling = double.MaxValue)
    {
        double min = ceiling, sum = 0, slope = gain / Beta;
        foreach (double sinr in sinrs)
            min = double.MinNative(min, sinr);
        int width = Vector<double>.Count, whole = shares.Length - shares.Length % width;
        Vector<double> sums = default;
        for (int first = 0; first < sinrs.Length; first += shares.Length)
        {
            for (int i = 0; i < whole; i += width)
            {
                var excess = Vector.MinNative(new Vector<double>(sinrs[(first + i)..]), new(ceiling)) - new Vector<double>(min);
                sums += new Vector<double>(shares[i..]) * Vector.Exp(Vector.MaxNative(excess * -slope, new(LowestExponent)));
            }

            for (int i = whole; i < shares.Length; i++)
                sum += shares[i] * Math.Exp((min - Math.Min(sinrs[first + i], ceiling)) * slope);
        }

        sum += Vector.Sum(sums);

        return gain * min - Beta * Math.Log(Math.Min(sum * shares.Length / sinrs.Length, 1));
    }
}
