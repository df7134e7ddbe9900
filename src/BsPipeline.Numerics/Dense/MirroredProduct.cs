namespace BsPipeline.Numerics;

/// <summary>
/// C = A·diag(g)·B for an A whose last row is the conjugate of its first, and so on inward, as the steering vectors of a
/// centred array are. Two mirrored rows share their real products, which halves the work.
/// </summary>
internal static unsafe class MirroredProduct<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>
    /// <paramref name="half"/> holds the first ⌈rows/2⌉ rows of A. C is written densely as (re, im) pairs.
    /// <paramref name="strip"/> is scratch with B's rows and two vectors of columns.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Multiply(
        in SplitMatrix<T> half, in SplitMatrix<T> gains, in SplitMatrix<T> b, in SplitMatrix<T> strip, Span<T> c)
    {
        int rows = c.Length / (2 * b.Columns), pairs = TV.HasManyRegisters ? 2 : 1;
        Shape.Require(rows * 2 * b.Columns == c.Length && half.Rows == (rows + 1) / 2 && half.Columns == b.Rows);
        Shape.Require(gains.Columns == b.Rows && strip.Rows >= b.Rows && strip.Columns >= 2 * TV.Count);
        nint step = 2 * b.Columns, edgeStep = 4 * TV.Count;
        T* edge = stackalloc T[16 * TV.Count];
        fixed (T* result = c)
        {
            for (int column = 0; column < b.Columns; column += 2 * TV.Count)
            {
                int columns = Math.Min(2 * TV.Count, b.Columns - column);
                for (int k = 0; k < b.Rows; k++)
                {
                    var gain = Wide<T, TV>.Broadcast(gains.Data + k, gains.Imag);
                    for (int i = 0; i < columns; i += TV.Count)
                    {
                        var scaled = Wide<T, TV>.AddProduct(default, gain, Wide<T, TV>.Load(b.Row(k) + column + i, b.Imag));
                        Wide<T, TV>.Store(scaled, strip.Row(k) + i, strip.Imag);
                    }
                }

                for (int row = 0; row < half.Rows; row += pairs)
                {
                    T* top = result + row * step + 2 * column, bottom = result + (rows - 1 - row) * step + 2 * column;
                    if (columns == 2 * TV.Count)
                    {
                        Tile(half, row, strip, top, bottom, step);
                        continue;
                    }

                    Tile(half, row, strip, edge, edge + 3 * edgeStep, edgeStep);
                    for (int i = 0; i < Math.Min(pairs, half.Rows - row); i++)
                    {
                        new Span<T>(edge + i * edgeStep, 2 * columns).CopyTo(new(top + i * step, 2 * columns));
                        new Span<T>(edge + (3 - i) * edgeStep, 2 * columns).CopyTo(new(bottom - i * step, 2 * columns));
                    }
                }
            }
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void Tile(in SplitMatrix<T> half, int row, in SplitMatrix<T> strip, T* top, T* bottom, nint step)
    {
        int second = Math.Min(row + 1, half.Rows - 1);
        nint aImag = half.Imag, bImag = strip.Imag, bStep = strip.Stride;
        T* a0 = half.Row(row), a1 = half.Row(second), b = strip.Data;
        Wide<T, TV> p00 = default, p01 = default, q00 = default, q01 = default;
        Wide<T, TV> p10 = default, p11 = default, q10 = default, q11 = default;
        for (nint k = 0, depth = half.Columns; k < depth; k++, b += bStep)
        {
            Wide<T, TV> b0 = Wide<T, TV>.Load(b, bImag), b1 = Wide<T, TV>.Load(b + TV.Count, bImag);
            Accumulate(TV.Broadcast(a0[k]), b0, b1, ref p00, ref p01);
            Accumulate(TV.Broadcast(a0[k + aImag]), b0, b1, ref q00, ref q01);
            if (TV.HasManyRegisters)
            {
                Accumulate(TV.Broadcast(a1[k]), b0, b1, ref p10, ref p11);
                Accumulate(TV.Broadcast(a1[k + aImag]), b0, b1, ref q10, ref q11);
            }
        }

        StoreMirrored(p00, q00, top, bottom);
        StoreMirrored(p01, q01, top + 2 * TV.Count, bottom + 2 * TV.Count);
        if (TV.HasManyRegisters && second > row)
        {
            StoreMirrored(p10, q10, top + step, bottom - step);
            StoreMirrored(p11, q11, top + step + 2 * TV.Count, bottom - step + 2 * TV.Count);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static void Accumulate(TV a, Wide<T, TV> b0, Wide<T, TV> b1, ref Wide<T, TV> c0, ref Wide<T, TV> c1)
    {
        Wide<T, TV>.AddTo(ref c0, a, b0);
        Wide<T, TV>.AddTo(ref c1, a, b1);
    }

    /// <summary>P + jQ above and P − jQ below.</summary>
    [MethodImpl(AggressiveInlining)]
    private static void StoreMirrored(Wide<T, TV> p, Wide<T, TV> q, T* top, T* bottom)
    {
        Wide<T, TV>.StoreInterleaved(new(p.Re - q.Im, p.Im + q.Re), top);
        Wide<T, TV>.StoreInterleaved(new(p.Re + q.Im, p.Im - q.Re), bottom);
    }
}
