using MathNet.Numerics.LinearAlgebra;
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

        /// <summary>Consecutive groups of columns, one for each user.</summary>
        public Matrix[] Blocks(int columns) =>
            [.. Enumerable.Range(0, a.ColumnCount / columns).Select(block => a.Columns(block * columns, columns))];

        /// <summary>Columns of zeros stay zeros.</summary>
        public Matrix UnitColumns() => a.Times(Diagonal(a.ColumnNorms(2).Select(norm => norm > 0 ? 1 / norm : 0)));

        /// <summary>The constant-modulus matrix with A's phases and unit columns.</summary>
        public Matrix Phases() => a.Map(x => (x == 0 ? 1 : x / x.Magnitude) / Math.Sqrt(a.RowCount), Zeros.Include);

        /// <summary>A plus a share of its typical singular value on the diagonal.</summary>
        public Matrix Loaded(double share) => a + Identity(a.RowCount) * (share * Math.Sqrt(a.SquaredNorm / a.RowCount));

        /// <summary>Removes what rounding has added to a Hermitian matrix.</summary>
        public Matrix Hermitian() => (a + a.H) / 2;

        /// <summary>The eigendecomposition of a Hermitian matrix, largest first.</summary>
        public (double[] Values, Matrix Vectors) Eigen()
        {
            // MathNet's tolerances assume elements of about unit size.
            double scale = Math.Max(Math.Sqrt(a.SquaredNorm), double.Epsilon);
            var evd = (a.Hermitian() / scale).Evd(Symmetricity.Hermitian);
            return ([.. evd.EigenValues.Select(value => value.Real * scale).Reverse()],
                Matrix.Build.DenseOfColumnVectors(evd.EigenVectors.EnumerateColumns().Reverse()));
        }

        /// <summary>log₂ det A for a positive definite A.</summary>
        public double Log2Determinant() => 2 * a.Hermitian().Cholesky().Factor.Diagonal().Sum(x => Math.Log2(x.Real));
    }

    public static Matrix Identity(int size) => Matrix.Build.DenseIdentity(size);

    public static Matrix Diagonal(IEnumerable<double> values) =>
        Matrix.Build.DenseOfDiagonalArray([.. values.Select(value => (Complex)value)]);

    /// <summary>[A₁ A₂ …]</summary>
    public static Matrix SideBySide(IEnumerable<Matrix> blocks) =>
        Matrix.Build.DenseOfColumnVectors(blocks.SelectMany(block => block.EnumerateColumns()));

    /// <summary>Each user's H_u from a frame's [user, rx, tx] samples.</summary>
    public static Matrix[] Channels(ReadOnlySpan<Complex> samples, int rxAntennas, int txAntennas) =>
    [
        .. samples.ToArray()
            .Chunk(rxAntennas * txAntennas)
            .Select(user => Matrix.Build.DenseOfRowMajor(rxAntennas, txAntennas, user)),
    ];
}
