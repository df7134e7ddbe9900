using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace BsPipeline.Numerics;

/// <summary>Rounds a caller's plain numbers to 16 bits, on any processor.</summary>
internal static class Narrowing
{
    /// <summary>to = factor·from, clipped to 16 bits. The products must be within 32.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Round(ReadOnlySpan<float> from, float factor, Span<short> to)
    {
        Shape.Require(from.Length == to.Length);
        int done = Avx512F.IsSupported ? RoundWide(from, factor, to) : RoundPortably(from, factor, to);
        for (int i = done; i < from.Length; i++)
            to[i] = short.CreateSaturating(MathF.Round(from[i] * factor));
    }

    [MethodImpl(AggressiveInlining)]
    private static int RoundWide(ReadOnlySpan<float> from, float factor, Span<short> to)
    {
        var values = MemoryMarshal.Cast<float, Vector512<float>>(from);
        var integers = MemoryMarshal.Cast<short, Vector256<short>>(to);
        for (int i = 0; i < integers.Length; i++)
            integers[i] = Avx512F.ConvertToVector256Int16WithSaturation(Avx512F.ConvertToVector512Int32(values[i] * factor));
        return integers.Length * Vector256<short>.Count;
    }

    [MethodImpl(AggressiveInlining)]
    private static int RoundPortably(ReadOnlySpan<float> from, float factor, Span<short> to)
    {
        var values = MemoryMarshal.Cast<float, Vector<float>>(from);
        var integers = MemoryMarshal.Cast<short, Vector<short>>(to);
        for (int i = 0; i < integers.Length; i++)
            integers[i] = Vector.NarrowWithSaturation(Nearest(values[2 * i] * factor), Nearest(values[2 * i + 1] * factor));
        return integers.Length * Vector<short>.Count;

        static Vector<int> Nearest(Vector<float> x) => Vector.ConvertToInt32Native(Vector.Round(x));
    }
}
