namespace BsPipeline.Runtime;

/// <summary>The resource blocks of a 5G carrier: table 5.3.2-1 of 3GPP TS 38.101-1, and the same of TS 38.101-2.</summary>
internal static class ResourceBlocks
{
    private const double HighestFr1Gigahertz = 7.125;

    private static readonly double[] Fr1Megahertz = [3, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100];
    private static readonly double[] Fr2Megahertz = [50, 100, 200, 400, 800, 1600, 2000];

    // By the slot's length in microseconds, which is 1000 at 15 kHz. The standard has no carrier where a row has 0 or has ended.
    private static readonly Dictionary<double, int[]> Fr1 = new()
    {
        [1000] = [15, 25, 52, 79, 106, 133, 160, 188, 216, 242, 270],
        [500] = [0, 11, 24, 38, 51, 65, 78, 92, 106, 119, 133, 162, 189, 217, 245, 273],
        [250] = [0, 0, 11, 18, 24, 31, 38, 44, 51, 58, 65, 79, 93, 107, 121, 135],
    };

    private static readonly Dictionary<double, int[]> Fr2 = new()
    {
        [250] = [66, 132, 264],
        [125] = [32, 66, 132, 264],
        [31.25] = [0, 0, 0, 66, 124, 248],
        [15.625] = [0, 0, 0, 33, 62, 124, 148],
    };

    /// <summary>Twelve subcarriers.</summary>
    public static double WidthHertz(double slotMicroseconds) => 12 * 15e3 * 1000 / slotMicroseconds;

    /// <summary>Null for a carrier that neither table has. The frequency decides only where both have it.</summary>
    public static int? Standard(double megahertz, double slotMicroseconds, double gigahertz)
    {
        int? low = Find(Fr1, Fr1Megahertz), high = Find(Fr2, Fr2Megahertz);
        return gigahertz <= HighestFr1Gigahertz ? low ?? high : high ?? low;

        int? Find(Dictionary<double, int[]> table, double[] widths) =>
            table.GetValueOrDefault(slotMicroseconds)?.ElementAtOrDefault(Array.IndexOf(widths, megahertz)) is > 0 and var blocks
                ? blocks
                : null;
    }

    /// <summary>For any other carrier: as many as fit into 95 % of the band.</summary>
    public static int Fitting(double megahertz, double slotMicroseconds) =>
        (int)Math.Min(0.95 * megahertz * slotMicroseconds / 180, int.MaxValue);
}
