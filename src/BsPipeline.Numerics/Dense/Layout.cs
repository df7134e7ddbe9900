using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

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
        T* scratch = stackalloc T[TV.Count * (TV.Count + 1)];
        scratch = (T*)(((nint)scratch + sizeof(TV) - 1) & -sizeof(TV));
        nint fromStep = from.Stride, toStep = to.Stride;
        for (int row = 0; row < from.Rows; row += TV.Count)
        {
            int rows = Math.Min(TV.Count, from.Rows - row);
            T* source = from.Row(row), destination = to.Data + row;
            for (int left = from.Columns; left > 0; left -= TV.Count, source += TV.Count, destination += TV.Count * toStep)
            {
                int columns = Math.Min(TV.Count, left);
                Transpose(source, fromStep, rows, destination, toStep, columns, default, scratch);
                Transpose(source + from.Imag, fromStep, rows, destination + to.Imag, toStep, columns, TV.Constant(-0.0), scratch);
            }
        }
    }

    /// <summary>The whole Hermitian matrix, from its upper triangle.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Hermitian(in SplitMatrix<T> upper, in SplitMatrix<T> to)
    {
        Adjoint(upper, to);
        for (int row = 0; row < to.Rows; row++)
        {
            for (int i = row & -TV.Count; i < to.Columns; i += TV.Count)
            {
                Wide<T, TV> below = Wide<T, TV>.Load(to.Row(row) + i, to.Imag);
                Wide<T, TV> above = Wide<T, TV>.Load(upper.Row(row) + i, upper.Imag);
                TV diagonal = TV.Constant(row - i);
                TV re = TV.IfLess(TV.Indices, diagonal, below.Re, above.Re);
                TV im = TV.IfLess(TV.Indices, diagonal, below.Im, above.Im);
                Wide<T, TV>.Store(new(re, im), to.Row(row) + i, to.Imag);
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

    /// <summary>Writes scale·from densely as (re, im) pairs.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Interleave(in SplitMatrix<T> from, double scale, Span<T> to)
    {
        Shape.Require(to.Length == 2 * from.Rows * from.Columns);
        nint columns = from.Columns, imag = from.Imag;
        T factor = Real.From<T>(scale);
        fixed (T* start = to)
        {
            for (int row = 0; row < from.Rows; row++)
            {
                T* x = from.Row(row), pairs = start + 2 * row * columns;
                nint i = 0;
                for (; i + TV.Count <= columns; i += TV.Count)
                    Wide<T, TV>.StoreInterleaved(Wide<T, TV>.Load(x + i, imag) * TV.Broadcast(factor), pairs + 2 * i);
                for (; i < columns; i++)
                {
                    pairs[2 * i] = factor * x[i];
                    pairs[2 * i + 1] = factor * x[i + imag];
                }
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

    /// <summary>
    /// Writes the first lanes' matrices one after another, each times its factor, dense and <paramref name="width"/>
    /// columns wide. Further columns are left alone.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void ExportLanes(in WideMatrix<T, TV> from, TV factors, int lanes, Span<Complex> to, int width)
    {
        Shape.Require(lanes <= TV.Count && width >= from.Columns && to.Length == lanes * from.Rows * width);
        T* scratch = stackalloc T[TV.Count * (3 * TV.Count + 1)];
        scratch = (T*)(((nint)scratch + sizeof(TV) - 1) & -sizeof(TV));
        T* real = scratch + TV.Count * TV.Count, imaginary = real + TV.Count * TV.Count;
        T* scales = stackalloc T[TV.Count];
        TV.Store(factors, scales);
        nint step = from.First.ColumnStride, laneStep = (nint)from.Rows * width;
        fixed (Complex* start = to)
        {
            for (int row = 0; row < from.Rows; row++)
            {
                int column = 0;
                if (typeof(TV) == typeof(Simd512<float>) && Avx512F.IsSupported && lanes == 16)
                {
                    for (; column + 8 <= from.Columns; column += 8)
                    {
                        Transpose512.Export(
                            (float*)from.At(row, column), from.First.Imag, step, (float*)scales,
                            start + (nint)row * width + column, laneStep);
                    }
                }

                for (; column < from.Columns; column += TV.Count)
                {
                    int count = Math.Min(TV.Count, from.Columns - column);
                    Transpose(from.At(row, column), step, count, real, TV.Count, lanes, default, scratch);
                    Transpose(from.At(row, column) + from.First.Imag, step, count, imaginary, TV.Count, lanes, default, scratch);
                    Complex* values = start + (nint)row * width + column;
                    for (int first = 0; first < lanes * TV.Count; first += TV.Count, values += laneStep)
                        ExportVector(real + first, imaginary + first, scales[first / TV.Count], count, values);
                }
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static void ExportVector(T* real, T* imaginary, T factor, int count, Complex* to)
    {
        if (count == TV.Count)
        {
            var value = new Wide<T, TV>(TV.Load(real), TV.Load(imaginary)) * TV.Broadcast(factor);
            TV.StoreDoubles(TV.ZipLower(value.Re, value.Im), (double*)to);
            TV.StoreDoubles(TV.ZipUpper(value.Re, value.Im), (double*)to + TV.Count);
            return;
        }

        for (int i = 0; i < count; i++)
            to[i] = new(Real.ToDouble(factor * real[i]), Real.ToDouble(factor * imaginary[i]));
    }

    /// <summary>Transposes one square block, and flips the bits of the sign. Missing rows count as zeros.</summary>
    [MethodImpl(AggressiveInlining)]
    private static void Transpose(T* from, nint fromStep, int rows, T* to, nint toStep, int columns, TV sign, T* scratch)
    {
        if (typeof(TV) == typeof(Simd256<float>) && rows == 8 && columns == 8)
            Transpose256.Run((float*)from, fromStep, (float*)to, toStep, Unsafe.BitCast<TV, Simd256<float>>(sign).Vector);
        else if (typeof(TV) == typeof(Simd512<float>) && Avx512F.IsSupported && rows == 16 && columns == 16)
            Transpose512.Run((float*)from, fromStep, (float*)to, toStep, Unsafe.BitCast<TV, Vector512<float>>(sign));
        else
            Shuffle(from, fromStep, rows, to, toStep, columns, sign, scratch);
    }

    /// <summary>The transpose by log₂(Count) perfect shuffles, two at a time in registers.</summary>
    [MethodImpl(AggressiveOptimization)]
    private static void Shuffle(T* from, nint fromStep, int rows, T* to, nint toStep, int columns, TV sign, T* scratch)
    {
        if (TV.Count is 2 or 8)
        {
            bool last = TV.Count == 2;
            for (int i = 0; i < TV.Count / 2; i++)
            {
                TV a = Fetch(from, fromStep, i, rows) ^ sign, b = Fetch(from, fromStep, i + TV.Count / 2, rows) ^ sign;
                Put(TV.ZipLower(a, b), last ? to : scratch, last ? toStep : TV.Count, 2 * i, last ? columns : TV.Count);
                Put(TV.ZipUpper(a, b), last ? to : scratch, last ? toStep : TV.Count, 2 * i + 1, last ? columns : TV.Count);
            }
        }

        if (TV.Count == 16)
            ShuffleTwice(from, fromStep, rows, scratch, TV.Count, TV.Count, sign);
        if (TV.Count == 4)
            ShuffleTwice(from, fromStep, rows, to, toStep, columns, sign);
        if (TV.Count > 4)
            ShuffleTwice(scratch, TV.Count, TV.Count, to, toStep, columns, default);
    }

    [MethodImpl(AggressiveInlining)]
    private static void ShuffleTwice(T* from, nint fromStep, int rows, T* to, nint toStep, int columns, TV sign)
    {
        int quarter = TV.Count / 4;
        for (int i = 0; i < quarter; i++)
        {
            TV a = Fetch(from, fromStep, i, rows) ^ sign, b = Fetch(from, fromStep, i + quarter, rows) ^ sign;
            TV c = Fetch(from, fromStep, i + 2 * quarter, rows) ^ sign, d = Fetch(from, fromStep, i + 3 * quarter, rows) ^ sign;
            TV lowerEven = TV.ZipLower(a, c), upperEven = TV.ZipUpper(a, c);
            TV lowerOdd = TV.ZipLower(b, d), upperOdd = TV.ZipUpper(b, d);
            Put(TV.ZipLower(lowerEven, lowerOdd), to, toStep, 4 * i, columns);
            Put(TV.ZipUpper(lowerEven, lowerOdd), to, toStep, 4 * i + 1, columns);
            Put(TV.ZipLower(upperEven, upperOdd), to, toStep, 4 * i + 2, columns);
            Put(TV.ZipUpper(upperEven, upperOdd), to, toStep, 4 * i + 3, columns);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static TV Fetch(T* from, nint step, nint row, nint rows) => row < rows ? TV.Load(from + row * step) : default;

    [MethodImpl(AggressiveInlining)]
    private static void Put(TV value, T* to, nint step, nint row, nint rows)
    {
        if (row < rows)
            TV.Store(value, to + row * step);
    }
}
