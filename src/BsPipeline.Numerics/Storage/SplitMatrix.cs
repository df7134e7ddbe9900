using System.Diagnostics.CodeAnalysis;

namespace BsPipeline.Numerics;

/// <summary>
/// A view of a row-major complex matrix whose rows hold all real parts, then all imaginary parts, so that complex
/// arithmetic needs no shuffles. Kernels read and write rows in whole vectors. They expect zeros between the last
/// column and the end of its vector, and leave zeros there.
/// </summary>
internal readonly unsafe struct SplitMatrix<T>(T* data, int rows, int columns, int stride, int imag)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public readonly T* Data = data;
    public readonly int Rows = rows;
    public readonly int Columns = columns;

    /// <summary>Elements from one row to the next.</summary>
    public readonly int Stride = stride;

    /// <summary>Elements from a real part to its imaginary part.</summary>
    public readonly int Imag = imag;

    public Complex this[int row, int column]
    {
        [MethodImpl(AggressiveInlining)]
        get
        {
            T* element = At(row, column);
            return new(Real.ToDouble(*element), Real.ToDouble(element[Imag]));
        }

        [MethodImpl(AggressiveInlining)]
        set
        {
            T* element = At(row, column);
            *element = Real.From<T>(value.Real);
            element[Imag] = Real.From<T>(value.Imaginary);
        }
    }

    [MethodImpl(AggressiveInlining)]
    public T* Row(int row) => Data + (nint)row * Stride;

    [MethodImpl(AggressiveInlining)]
    public SplitMatrix<T> RowRange(int first, int count) => Block(first, 0, count, Columns);

    [MethodImpl(AggressiveInlining)]
    public SplitMatrix<T> Corner(int rowCount, int columnCount) => Block(0, 0, rowCount, columnCount);

    [MethodImpl(AggressiveInlining)]
    public SplitMatrix<T> Block(int firstRow, int firstColumn, int rowCount, int columnCount)
    {
        Shape.Require((firstRow | firstColumn | rowCount | columnCount) >= 0
            && firstRow + rowCount <= Rows && firstColumn + columnCount <= Columns);
        return new(Row(firstRow) + firstColumn, rowCount, columnCount, Stride, Imag);
    }

    [MethodImpl(AggressiveInlining)]
    public SplitMatrix<T> EveryNthRow(int first, int step) => new(Row(first), Rows / step, Columns, step * Stride, Imag);

    /// <summary>One row as a matrix, whose own rows start so many columns apart.</summary>
    [MethodImpl(AggressiveInlining)]
    public SplitMatrix<T> Unfold(int row, int rowCount, int columnCount, int step)
    {
        Shape.Require((uint)row < (uint)Rows && columnCount <= step && rowCount * step <= Columns);
        return new(Row(row), rowCount, columnCount, step, Imag);
    }

    [MethodImpl(AggressiveInlining)]
    private T* At(int row, int column)
    {
        Shape.Require((uint)row < (uint)Rows && (uint)column < (uint)Columns);
        return Row(row) + column;
    }
}

/// <summary>Kernels check shapes once on entry and then run on bare pointers.</summary>
internal static class Shape
{
    [MethodImpl(AggressiveInlining)]
    public static void Require(bool holds)
    {
        if (!holds)
            Fail();
    }

    [DoesNotReturn]
    private static void Fail() => throw new ArgumentException("The matrix shapes do not agree.");
}
