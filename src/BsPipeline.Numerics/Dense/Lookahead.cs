using System.Runtime.Intrinsics.X86;

namespace BsPipeline.Numerics;

/// <summary>
/// Memory to pull into the cache while a product runs. It is only ever hinted at, so it need not be the caller's.
/// </summary>
internal readonly unsafe struct Lookahead(byte* start, nint bytes)
{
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

    /// <summary>Hints at 1, 2 or 4 addresses, <paramref name="pace"/> bytes apart, and returns the one after them.</summary>
    [MethodImpl(AggressiveInlining)]
    public static byte* Step(byte* address, nint pace, int hints)
    {
        address = hints > 1 ? Hint(Hint(address, pace), pace) : Hint(address, pace);
        return hints > 2 ? Hint(Hint(address, pace), pace) : address;
    }

    /// <summary>Divides it between two products.</summary>
    public (Lookahead First, Lookahead Second) Split(double share)
    {
        nint first = (nint)(share * Bytes);
        return (new(Start, first), new(Start + first, Bytes - first));
    }

    [MethodImpl(AggressiveInlining)]
    private static byte* Hint(byte* address, nint pace)
    {
        if (Sse.IsSupported)
            Sse.Prefetch0(address);
        return address + pace;
    }
}
