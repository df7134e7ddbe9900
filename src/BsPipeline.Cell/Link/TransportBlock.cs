namespace BsPipeline.Runtime;

/// <summary>The sizes of transport blocks: section 5.1.3.2 of 3GPP TS 38.214.</summary>
internal static class TransportBlock
{
    private const int MaxElementsPerPrb = 156, MaxTabled = 3824, CrcBits = 24, SmallCodeBlock = 3816, LargeCodeBlock = 8424;

    // Table 5.1.3.2-1.
    private static readonly int[] Tabled =
    [
        24, 32, 40, 48, 56, 64, 72, 80, 88, 96, 104, 112, 120, 128, 136, 144, 152, 160, 168,
        176, 184, 192, 208, 224, 240, 256, 272, 288, 304, 320, 336, 352, 368, 384, 408, 432, 456, 480,
        504, 528, 552, 576, 608, 640, 672, 704, 736, 768, 808, 848, 888, 928, 984, 1032, 1064, 1128, 1160,
        1192, 1224, 1256, 1288, 1320, 1352, 1416, 1480, 1544, 1608, 1672, 1736, 1800, 1864, 1928, 2024, 2088, 2152, 2216,
        2280, 2408, 2472, 2536, 2600, 2664, 2728, 2792, 2856, 2976, 3104, 3240, 3368, 3496, 3624, 3752, 3824,
    ];

    /// <summary>
    /// The information bits, and the code blocks that they are cut into. The scaling is for paging, and otherwise 1.
    /// </summary>
    public static (int Bits, int CodeBlocks) Size(int elementsPerPrb, int prbs, Mcs mcs, int layers, double scaling = 1)
    {
        double raw = scaling * Math.Min(MaxElementsPerPrb, elementsPerPrb) * prbs * mcs.Rate * mcs.BitsPerSymbol * layers;
        if (raw <= MaxTabled)
        {
            double step = Math.ScaleB(1, Math.Max(3, Math.ILogB(raw) - 6)), floored = step * Math.Floor(raw / step);
            return (Tabled.First(size => size >= floored), 1);
        }

        double unit = Math.ScaleB(1, Math.ILogB(raw - CrcBits) - 5);
        double withCrc = Math.Max(3840, unit * Math.Floor((raw - CrcBits) / unit + 0.5)) + CrcBits;
        int blocks = mcs.Rate > 0.25 && withCrc - CrcBits <= LargeCodeBlock
            ? 1
            : (int)Math.Ceiling(withCrc / (mcs.Rate <= 0.25 ? SmallCodeBlock : LargeCodeBlock));
        return (8 * blocks * (int)Math.Ceiling(withCrc / (8 * blocks)) - CrcBits, blocks);
    }
}
