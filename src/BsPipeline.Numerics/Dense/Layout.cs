namespace BsPipeline.Numerics;

/// <summary>Rearranges matrices. Source and destination must not overlap.</summary>
internal static unsafe class Layout<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>to = fromᴴ</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Adjoint(in SplitMatrix<T> from, in SplitMatrix<T> to)
    {
        Shape.Require(from.Rows == to.Columns && from.Columns == to.Rows);
        TV* scratch = stackalloc TV[2 * TV.Count + 1];
        scratch = (TV*)(((nint)scratch + sizeof(TV) - 1) & -sizeof(TV));
        for (int row = 0; row < from.Rows; row += TV.Count)
        {
            for (int column = 0; column < from.Columns; column += TV.Count)
            {
                int rows = Math.Min(TV.Count, from.Rows - row), columns = Math.Min(TV.Count, from.Columns - column);
                T* source = from.Row(row) + column, destination = to.Row(column) + row;
                Transpose(source, from.Stride, rows, destination, to.Stride, columns, default, scratch);
                Transpose(source + from.Imag, from.Stride, rows, destination + to.Imag, to.Stride, columns, TV.Constant(-0.0), scratch);
            }
        }
    }

    /// <summary>Writes the real parts, which are whole numbers, densely as words.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void StoreWords(in SplitMatrix<T> from, Span<ushort> to)
    {
        Shape.Require(to.Length == from.Rows * from.Columns);
        nint columns = from.Columns;
        fixed (ushort* start = to)
        {
            for (int row = 0; row < from.Rows; row++)
            {
                T* x = from.Row(row);
                ushort* words = start + row * columns;
                nint i = 0;
                for (; i + TV.Count <= columns; i += TV.Count)
                    TV.StoreWords(TV.Load(x + i), words + i);
                for (; i < columns; i++)
                    words[i] = (ushort)double.ConvertToIntegerNative<int>(Real.ToDouble(x[i]));
            }
        }
    }

    /// <summary>Writes the matrix densely as (re, im) pairs.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Interleave(in SplitMatrix<T> from, Span<T> to)
    {
        Shape.Require(to.Length == 2 * from.Rows * from.Columns);
        nint columns = from.Columns, imag = from.Imag;
        fixed (T* start = to)
        {
            for (int row = 0; row < from.Rows; row++)
            {
                T* x = from.Row(row), pairs = start + 2 * row * columns;
                nint i = 0;
                for (; i + TV.Count <= columns; i += TV.Count)
                    Wide<T, TV>.StoreInterleaved(Wide<T, TV>.Load(x + i, imag), pairs + 2 * i);
                for (; i < columns; i++)
                    (pairs[2 * i], pairs[2 * i + 1]) = (x[i], x[i + imag]);
            }
        }
    }

    /// <summary>Writes the matrix into the first columns of a dense one that is <paramref name="width"/> columns wide.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Export(in SplitMatrix<T> from, Span<Complex> to, int width)
    {
        Shape.Require(width >= from.Columns && to.Length == from.Rows * width);
        nint columns = from.Columns, imag = from.Imag;
        fixed (Complex* start = to)
        {
            for (int row = 0; row < from.Rows; row++)
            {
                T* x = from.Row(row);
                Complex* values = start + (nint)row * width;
                nint i = 0;
                for (; i + TV.Count <= columns; i += TV.Count)
                {
                    var value = Wide<T, TV>.Load(x + i, imag);
                    TV.StoreDoubles(TV.ZipLower(value.Re, value.Im), (double*)(values + i));
                    TV.StoreDoubles(TV.ZipUpper(value.Re, value.Im), (double*)(values + i) + TV.Count);
                }

                for (; i < columns; i++)
                    values[i] = new(Real.ToDouble(x[i]), Real.ToDouble(x[i + imag]));
            }
        }
    }

    /// <summary>Transposes one square block by log₂(Count) perfect shuffles. Missing rows count as zeros.</summary>
    [MethodImpl(AggressiveOptimization)]
    private static void Transpose(T* from, nint fromStep, int rows, T* to, nint toStep, int columns, TV sign, TV* scratch)
    {
        int half = TV.Count / 2;
        TV* current = scratch, next = scratch + TV.Count;
        for (int i = 0; i < half; i++)
        {
            TV a = i < rows ? TV.Load(from + i * fromStep) : default, b = i + half < rows ? TV.Load(from + (i + half) * fromStep) : default;
            current[2 * i] = TV.ZipLower(a, b);
            current[2 * i + 1] = TV.ZipUpper(a, b);
        }

        for (int done = 2; done < TV.Count; done *= 2)
        {
            for (int i = 0; i < half; i++)
            {
                TV a = current[i], b = current[i + half];
                next[2 * i] = TV.ZipLower(a, b);
                next[2 * i + 1] = TV.ZipUpper(a, b);
            }

            TV* spare = current;
            current = next;
            next = spare;
        }

        for (int i = 0; i < columns; i++)
            TV.Store(current[i] ^ sign, to + i * toStep);
    }
}
