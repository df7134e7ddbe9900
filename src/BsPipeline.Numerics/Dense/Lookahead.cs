using System.Runtime.Intrinsics.X86;

namespace BsPipeline.Numerics;

/// <summary>
/// Memory to pull into the cache while a product runs. It is only ever hinted at, so it need not be the caller's.
/// </summary>
internal readonly unsafe struct Lookahead(byte* start, nint bytes)
{
    private const int Line = 64;

    public readonly byte* Start = start;
    public readonly nint Bytes = bytes;

    /// <summary>The matrix that follows this one in a stack of them.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Lookahead After<T>(ReadOnlySpan<T> matrix)
        where T : unmanaged
    {
        fixed (T* first = matrix)
            return new((byte*)(first + matrix.Length), (nint)matrix.Length * sizeof(T));
    }

    /// <summary>Hints at the bytes of one step, whose maximum is a constant, and returns where the next step begins.</summary>
    [MethodImpl(AggressiveInlining)]
    public static byte* Step(byte* address, nint bytes, int maxBytes)
    {
        if (!Sse.IsSupported)
            return address;
        Sse.Prefetch0(address);
        if (maxBytes > Line)
            Sse.Prefetch0(address + (bytes >> 1));
        if (maxBytes > 2 * Line)
        {
            Sse.Prefetch0(address + (bytes >> 2));
            Sse.Prefetch0(address + bytes - (bytes >> 2));
        }

        return address + bytes;
    }

    /// <summary>Divides it between two products.</summary>
    public (Lookahead First, Lookahead Second) Split(double share)
    {
        nint first = (nint)(share * Bytes);
        return (new(Start, first), new(Start + first, Bytes - first));
    }
}
