using System.Runtime.CompilerServices;

namespace BsPipeline.Csi;

/// <summary>Random bits for any place of a sequence: two rounds of Wellons' 32-bit hash, with a key before each.</summary>
internal static class CounterHash
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<uint> Of(Vector<uint> counter, ulong key) =>
        Round(Round(counter + new Vector<uint>((uint)key)) ^ new Vector<uint>((uint)(key >> 32)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> Round(Vector<uint> x)
    {
        x = (x ^ (x >>> 16)) * 0x7FEB352D;
        x = (x ^ (x >>> 15)) * 0x846CA68B;
        return x ^ (x >>> 16);
    }
}
