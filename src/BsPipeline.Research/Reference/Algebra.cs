using MathNet.Numerics.LinearAlgebra.Factorization;

namespace BsPipeline.Research;

/// <summary>The paper's notation on MathNet matrices.</summary>
internal static class Algebra
{
    extension(Matrix a)
    {
        /// <summary>Aᴴ</summary>
        public Matrix H => a.ConjugateTranspose();

        /// <summary>‖A‖², Frobenius.</summary>
        public double SquaredNorm => a.Enumerate().Sum(x => x.Real * x.Real + x.Imaginary * x.Imaginary);

        public Matrix Columns(int first, int count) => a.SubMatrix(0, a.RowCount, first, count);

        /// <summary>An orthonormal basis of the columns, which must be independent.</summary>
        public Matrix Orthonormal() => a.QR(QRMethod.Thin).Q;

        /// <summary>log₂ det A for a positive definite A.</summary>
        public double Log2Determinant() => 2 * ((a + a.H) / 2).Cholesky().Factor.Diagonal().Sum(x => Math.Log2(x.Real));
    }

    public static Matrix Identity(int size) => Matrix.Build.DenseIdentity(size);

    public static Matrix Diagonal(IEnumerable<double> values) => Matrix.Build.DenseOfDiagonalArray([.. values.Select(value => (Complex)value)]);

    /// <summary>[A₁ A₂ …]</summary>
    public static Matrix SideBySide(IEnumerable<Matrix> blocks) => Matrix.Build.DenseOfColumnVectors(blocks.SelectMany(block => block.EnumerateColumns()));

    /// <summary>Each user's H_u from a frame's [user, rx, tx] samples.</summary>
    public static Matrix[] Channels(ReadOnlySpan<Complex> samples, int rxAntennas, int txAntennas) =>
        [.. samples.ToArray().Chunk(rxAntennas * txAntennas).Select(user => Matrix.Build.DenseOfRowMajor(rxAntennas, txAntennas, user))];
}
