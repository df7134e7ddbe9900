using System.Numerics;
using BsPipeline.Numerics;

namespace BsPipeline.Tests;

/// <summary>Moves matrices in and out of the kernels' memory, for checks at one precision and vector width.</summary>
internal abstract class KernelBench<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    protected static readonly double Tolerance = 40 * Real.Epsilon<T>();

    /// <summary>How near <see cref="AssertGives"/> must come.</summary>
    protected virtual double Precision => Tolerance;

    protected Workspace<T, TV> Space { get; } = new();

    protected Random Random { get; } = new(1);

    /// <summary>Runs a check at each size, and keeps its views' memory alive meanwhile.</summary>
    protected void Sweep(IEnumerable<int> sizes, Action<int> check)
    {
        foreach (int n in sizes)
            check(n);
        GC.KeepAlive(Space);
    }

    protected SplitMatrix<T> Load(Matrix values)
    {
        var matrix = Space.Matrix(values.RowCount, values.ColumnCount);
        ((StridedMatrix<T>)matrix).CopyFrom(values.ToRowMajorArray());
        return matrix;
    }

    protected static Matrix Unload(StridedMatrix<T> matrix)
    {
        var values = new Complex[matrix.Rows * matrix.Columns];
        matrix.CopyTo(values);
        return Matrix.Build.DenseOfRowMajor(matrix.Rows, matrix.Columns, values);
    }

    /// <summary>
    /// The kernel writes into NaNs. It must fill its result, zero the rest of its last vector, and touch nothing else.
    /// </summary>
    protected void AssertGives(Matrix expected, Action<SplitMatrix<T>> kernel, bool padded = true)
    {
        int rows = expected.RowCount, columns = expected.ColumnCount;
        int end = padded ? (columns + TV.Count - 1) / TV.Count * TV.Count : columns;
        var whole = Load(Matrix.Build.Dense(rows + 1, columns + 2 * TV.Count, Complex.NaN));
        kernel(whole.Corner(rows, columns));
        Slots.AssertClose(expected, Unload(whole.Corner(rows, columns)), Precision);
        foreach (var (row, column, x) in Unload(whole).EnumerateIndexed())
        {
            bool outside = row == rows || column >= end;
            Assert.True(outside ? double.IsNaN(x.Real) && double.IsNaN(x.Imaginary) : column < columns || x == 0);
        }
    }

    protected Matrix Draw(int rows, int columns) => Slots.Random(Random, rows, columns);
}
