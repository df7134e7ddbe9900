using BsPipeline.Numerics;

namespace BsPipeline.Research;

/// <summary>
/// Products and inverses of MathNet matrices on our kernels, which at the paper's size are tens of times faster.
/// </summary>
internal static class FastAlgebra
{
    private const int LargestInverse = 1024;

    [ThreadStatic]
    private static IKernels? _kernels;

    private interface IKernels
    {
        Matrix Multiply(Matrix a, Matrix b);

        Matrix? InvertAdjoint(Matrix a);
    }

    private static IKernels Kernels => _kernels ??= SimdDispatch.Create(doublePrecision: true, new Factory());

    /// <summary>A·B</summary>
    public static Matrix Times(this Matrix a, Matrix b) => Kernels.Multiply(a, b);

    /// <summary>A⁻¹, or NaNs if A is singular.</summary>
    public static Matrix Inverted(this Matrix a) => a.RowCount > LargestInverse
        ? a.Inverse()
        : Kernels.InvertAdjoint(a)?.H ?? Matrix.Build.Dense(a.RowCount, a.RowCount, double.NaN);

    private sealed class Factory : ISimdFactory<IKernels>
    {
        public IKernels Create<T, TV>()
            where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
            where TV : unmanaged, ISimd<TV, T> => new Vectorised<T, TV>();
    }

    /// <summary>MathNet stores columns and the kernels rows, so they work on transposes: (A·B)ᵀ = Bᵀ·Aᵀ.</summary>
    private sealed class Vectorised<T, TV> : IKernels
        where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
        where TV : unmanaged, ISimd<TV, T>
    {
        private readonly (Workspace<T, TV> Owner, SplitMatrix<T> Room)[] _operands = new (Workspace<T, TV>, SplitMatrix<T>)[3];

        public Matrix Multiply(Matrix a, Matrix b)
        {
            var product = Operand(2, b.ColumnCount, a.RowCount);
            Product<T, TV>.Multiply(Load(0, b), Load(1, a), product);
            return Unload(product);
        }

        public Matrix? InvertAdjoint(Matrix a)
        {
            var inverse = Operand(1, a.RowCount, a.RowCount);
            return Elimination<T, TV>.TryInvertAdjoint(Load(0, a), inverse) ? Unload(inverse) : null;
        }

        private static Matrix Unload(in SplitMatrix<T> transposed)
        {
            var values = new Complex[transposed.Rows * transposed.Columns];
            Layout<T, TV>.Export(transposed, values, transposed.Columns);
            return Matrix.Build.Dense(transposed.Columns, transposed.Rows, values);
        }

        private SplitMatrix<T> Load(int index, Matrix a)
        {
            var transposed = Operand(index, a.ColumnCount, a.RowCount);
            Elementwise<T, TV>.Clear(transposed);
            ((StridedMatrix<T>)transposed).CopyFrom(a.AsColumnMajorArray() ?? a.ToColumnMajorArray());
            return transposed;
        }

        private SplitMatrix<T> Operand(int index, int rows, int columns)
        {
            ref var operand = ref _operands[index];
            if (operand.Room.Rows < rows || operand.Room.Columns < columns)
            {
                operand.Owner = new();
                operand.Room = operand.Owner.Matrix(Math.Max(rows, operand.Room.Rows), Math.Max(columns, operand.Room.Columns));
            }

            return operand.Room.Corner(rows, columns);
        }
    }
}
