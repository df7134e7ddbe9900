using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace BsPipeline.Numerics;

/// <summary>
/// The transpose of 8×8 floats on AVX. Shuffles across a vector's halves are slow there, so the loads put the halves in place.
/// </summary>
internal static unsafe class Transpose256
{
    /// <summary>Steps are in elements. The bits of <paramref name="sign"/> are flipped in each.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void Run(float* from, nint fromStep, float* to, nint toStep, Vector256<float> sign)
    {
        FourColumns(from, fromStep, to, toStep, sign);
        FourColumns(from + 4, fromStep, to + 4 * toStep, toStep, sign);
    }

    [MethodImpl(AggressiveInlining)]
    private static void FourColumns(float* from, nint fromStep, float* to, nint toStep, Vector256<float> sign)
    {
        float* third = from + 2 * fromStep;
        nint half = 4 * fromStep;
        Vector256<float> a = Halves(from, half) ^ sign, b = Halves(from + fromStep, half) ^ sign;
        Vector256<float> c = Halves(third, half) ^ sign, d = Halves(third + fromStep, half) ^ sign;
        Vector256<float> topLeft = Avx.UnpackLow(a, b), topRight = Avx.UnpackHigh(a, b);
        Vector256<float> bottomLeft = Avx.UnpackLow(c, d), bottomRight = Avx.UnpackHigh(c, d);
        Avx.Store(to, Avx.Shuffle(topLeft, bottomLeft, 0b01_00_01_00));
        Avx.Store(to + toStep, Avx.Shuffle(topLeft, bottomLeft, 0b11_10_11_10));
        Avx.Store(to + 2 * toStep, Avx.Shuffle(topRight, bottomRight, 0b01_00_01_00));
        Avx.Store(to + 3 * toStep, Avx.Shuffle(topRight, bottomRight, 0b11_10_11_10));
    }

    [MethodImpl(AggressiveInlining)]
    private static Vector256<float> Halves(float* lower, nint toUpper) =>
        Avx.InsertVector128(Sse.LoadVector128(lower).ToVector256Unsafe(), Sse.LoadVector128(lower + toUpper), 1);
}
