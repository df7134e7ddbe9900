using System.Runtime.Intrinsics.X86;

namespace BsPipeline.Numerics;

/// <summary>The inner loop of H·Qᴴ: real dot products of H's rows, as they lie in memory, with Q's packed ones.</summary>
internal static unsafe class RowDots<T, TV, TForm>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
    where TForm : struct, IProductForm
{
    /// <summary>
    /// A packed row holds, vector by vector, what gives the real and imaginary parts of two of Y's columns. H's rows are whole
    /// vectors, <paramref name="step"/> elements apart.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Run(T* h, nint step, in SplitMatrix<T> packed, T unit, in StridedMatrix<T> y)
    {
        int height = TV.HasManyRegisters ? 4 : 2;
        T* sums = stackalloc T[16];
        for (int row = 0; row < y.Rows; row += height)
        {
            for (int column = 0; column < y.Columns; column += 2)
            {
                int rows = Math.Min(height, y.Rows - row);
                T* first = h + row * step;
                T* upcoming = first + (2 * height + column % 4 * height / 4) * step;
                Tile(first, step, rows, packed.Row(column / 2), upcoming, sums);
                Scatter(sums, unit, rows, column + 1 < y.Columns, y, row, column);
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static void Scatter(T* sums, T unit, int rows, bool twoColumns, in StridedMatrix<T> y, int row, int column)
    {
        nint imag = y.Imag, next = y.ColumnStride;
        T* to = y.Data + (nint)row * y.RowStride + column * next;
        for (; rows > 0; rows--, sums += 4, to += y.RowStride)
        {
            *to = unit * sums[0];
            to[imag] = unit * sums[1];
            if (twoColumns)
            {
                to[next] = unit * sums[2];
                to[next + imag] = unit * sums[3];
            }
        }
    }

    /// <summary>Real dot products of up to four rows of H with four packed rows, in row-major order.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void Tile(T* h0, nint step, int rows, T* packed, T* upcoming, T* sums)
    {
        // Missing rows repeat the first one, and their sums are ignored.
        T* h1 = rows > 1 ? h0 + step : h0, h2 = rows > 2 ? h0 + 2 * step : h0, h3 = rows > 3 ? h0 + 3 * step : h0;
        TV s00 = default, s01 = default, s02 = default, s03 = default, s10 = default, s11 = default, s12 = default, s13 = default;
        TV s20 = default, s21 = default, s22 = default, s23 = default, s30 = default, s31 = default, s32 = default, s33 = default;
        for (nint i = 0; i < step; i += TV.Count, packed += 4 * TV.Count)
        {
            if (Sse.IsSupported)
            {
                Sse.Prefetch1(upcoming + i);
                if (TV.HasManyRegisters)
                    Sse.Prefetch1(upcoming + step + i);
            }

            TV q0 = TV.Load(packed), q1 = TV.Load(packed + TV.Count);
            TV q2 = TV.Load(packed + 2 * TV.Count), q3 = TV.Load(packed + 3 * TV.Count);
            Accumulate(TV.Load(h0 + i), q0, q1, q2, q3, ref s00, ref s01, ref s02, ref s03);
            Accumulate(TV.Load(h1 + i), q0, q1, q2, q3, ref s10, ref s11, ref s12, ref s13);
            if (TV.HasManyRegisters)
            {
                Accumulate(TV.Load(h2 + i), q0, q1, q2, q3, ref s20, ref s21, ref s22, ref s23);
                Accumulate(TV.Load(h3 + i), q0, q1, q2, q3, ref s30, ref s31, ref s32, ref s33);
            }
        }

        // Each fold halves the number of vectors and keeps the order, until every lane holds one whole sum.
        // The JIT drops a branch on sizes before it inlines, which keeps this method within its budget for inlining.
        if (sizeof(TV) == 2 * sizeof(T))
        {
            StorePair(FoldSums(s00, s01), FoldSums(s02, s03), sums);
            StorePair(FoldSums(s10, s11), FoldSums(s12, s13), sums + 4);
            StorePair(FoldSums(s20, s21), FoldSums(s22, s23), sums + 8);
            StorePair(FoldSums(s30, s31), FoldSums(s32, s33), sums + 12);
            return;
        }

        TV r0 = Fold(FoldSums(s00, s01), FoldSums(s02, s03)), r1 = Fold(FoldSums(s10, s11), FoldSums(s12, s13));
        TV r2 = TV.HasManyRegisters ? Fold(FoldSums(s20, s21), FoldSums(s22, s23)) : default;
        TV r3 = TV.HasManyRegisters ? Fold(FoldSums(s30, s31), FoldSums(s32, s33)) : default;
        if (sizeof(TV) == 4 * sizeof(T))
        {
            StorePair(r0, r1, sums);
            StorePair(r2, r3, sums + 8);
        }
        else if (sizeof(TV) == 8 * sizeof(T))
        {
            StorePair(Fold(r0, r1), Fold(r2, r3), sums);
        }
        else
        {
            TV.Store(Fold(Fold(r0, r1), Fold(r2, r3)), sums);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static void Accumulate(TV h, TV q0, TV q1, TV q2, TV q3, ref TV s0, ref TV s1, ref TV s2, ref TV s3)
    {
        if (typeof(TForm) == typeof(IntegerForm))
        {
            s0 = TV.AddPairProducts(s0, h, q0);
            s1 = TV.AddPairProducts(s1, h, q1);
            s2 = TV.AddPairProducts(s2, h, q2);
            s3 = TV.AddPairProducts(s3, h, q3);
            return;
        }

        TV.AddTo(ref s0, h, q0);
        TV.AddTo(ref s1, h, q1);
        TV.AddTo(ref s2, h, q2);
        TV.AddTo(ref s3, h, q3);
    }

    /// <summary>The first fold, before which integer sums become floating ones, or they might overflow.</summary>
    [MethodImpl(AggressiveInlining)]
    private static TV FoldSums(TV a, TV b) =>
        typeof(TForm) == typeof(IntegerForm) ? Fold(TV.FromIntegers(a), TV.FromIntegers(b)) : Fold(a, b);

    [MethodImpl(AggressiveInlining)]
    private static TV Fold(TV a, TV b) => TV.InOrder(TV.UnorderedEvens(a, b) + TV.UnorderedOdds(a, b));

    [MethodImpl(AggressiveInlining)]
    private static void StorePair(TV a, TV b, T* destination)
    {
        TV.Store(a, destination);
        TV.Store(b, destination + TV.Count);
    }
}
