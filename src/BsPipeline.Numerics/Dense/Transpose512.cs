using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace BsPipeline.Numerics;

/// <summary>
/// The transpose of 16×16 floats on AVX-512, within the registers. The loads put the halves in place. Steps are in elements.
/// </summary>
internal static unsafe class Transpose512
{
    private interface IColumns
    {
        void Put(nint column, Vector512<float> values);
    }

    /// <summary>The bits of <paramref name="sign"/> are flipped in each element.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static void Run(float* from, nint fromStep, float* to, nint toStep, Vector512<float> sign)
    {
        for (nint column = 0; column < 16; column += 8)
            EightColumns(from + column, fromStep, 2 * fromStep, new Floats(to + column * toStep, toStep, sign));
    }

    /// <summary>
    /// Takes eight complex vectors, and writes each lane's eight numbers together, times that lane's factor. As rows, their real
    /// and imaginary parts take turns, so the columns come out as pairs.
    /// </summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static void Export(float* from, nint imag, nint fromStep, float* factors, Complex* to, nint laneStep)
    {
        for (nint lane = 0; lane < 16; lane += 8)
            EightColumns(from + lane, imag, fromStep, new Doubles(to + lane * laneStep, laneStep, factors + lane));
    }

    /// <summary>Row 2i + 1 lies <paramref name="toOdd"/> after row 2i.</summary>
    [MethodImpl(AggressiveInlining)]
    private static void EightColumns<TColumns>(float* from, nint toOdd, nint pairStep, TColumns to)
        where TColumns : struct, IColumns
    {
        var (top0, top1, top2, top3) = EightRows(from, toOdd, pairStep);
        var (bottom0, bottom1, bottom2, bottom3) = EightRows(from + 4 * pairStep, toOdd, pairStep);
        Join(top0, bottom0, to, 0);
        Join(top1, bottom1, to, 1);
        Join(top2, bottom2, to, 2);
        Join(top3, bottom3, to, 3);
    }

    /// <summary>The quarters of result j are columns j and j + 4 of the first four rows, and then of the next four.</summary>
    [MethodImpl(AggressiveInlining)]
    private static (Vector512<float>, Vector512<float>, Vector512<float>, Vector512<float>) EightRows(
        float* from, nint toOdd, nint pairStep)
    {
        nint half = 2 * pairStep;
        Vector512<float> a = Halves(from, half), b = Halves(from + toOdd, half);
        Vector512<float> c = Halves(from + pairStep, half), d = Halves(from + pairStep + toOdd, half);
        Vector512<float> topLeft = Avx512F.UnpackLow(a, b), topRight = Avx512F.UnpackHigh(a, b);
        Vector512<float> bottomLeft = Avx512F.UnpackLow(c, d), bottomRight = Avx512F.UnpackHigh(c, d);
        return (Avx512F.Shuffle(topLeft, bottomLeft, 0b01_00_01_00), Avx512F.Shuffle(topLeft, bottomLeft, 0b11_10_11_10),
            Avx512F.Shuffle(topRight, bottomRight, 0b01_00_01_00), Avx512F.Shuffle(topRight, bottomRight, 0b11_10_11_10));
    }

    [MethodImpl(AggressiveInlining)]
    private static void Join<TColumns>(Vector512<float> top, Vector512<float> bottom, TColumns to, nint column)
        where TColumns : struct, IColumns
    {
        to.Put(column, Avx512F.Shuffle4x128(top, bottom, 0b10_00_10_00));
        to.Put(column + 4, Avx512F.Shuffle4x128(top, bottom, 0b11_01_11_01));
    }

    [MethodImpl(AggressiveInlining)]
    private static Vector512<float> Halves(float* lower, nint toUpper) =>
        Avx512F.InsertVector256(Avx.LoadVector256(lower).ToVector512Unsafe(), Avx.LoadVector256(lower + toUpper), 1);

    private readonly struct Floats(float* to, nint step, Vector512<float> sign) : IColumns
    {
        [MethodImpl(AggressiveInlining)]
        public void Put(nint column, Vector512<float> values) => (values ^ sign).Store(to + column * step);
    }

    private readonly struct Doubles(Complex* to, nint step, float* factors) : IColumns
    {
        [MethodImpl(AggressiveInlining)]
        public void Put(nint column, Vector512<float> values)
        {
            values *= factors[column];
            Vector512.WidenLower(values).Store((double*)(to + column * step));
            Vector512.WidenUpper(values).Store((double*)(to + column * step + 4));
        }
    }
}
