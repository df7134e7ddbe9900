using System.Numerics;
using System.Runtime.CompilerServices;
using BsPipeline.Numerics;

namespace BsPipeline.Tests;

internal interface IKernelChecks
{
    /// <summary>The width of the vectors that the kernels run on.</summary>
    int Bits { get; }

    void Products();

    void InterleavedProducts();

    void Inverses();

    void PhaseWords();

    void Factorisations();
}

internal sealed class KernelChecks<T, TV> : KernelBench<T, TV>, IKernelChecks
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int Guard = 64;

    public int Bits => 8 * Unsafe.SizeOf<T>() * TV.Count;

    public void Products() => Sweep(n =>
    {
        int rows = 1 + n % 9, depth = 1 + n % 11;
        Matrix a = Draw(rows, depth), b = Draw(depth, n), lower = Draw(depth, depth).LowerTriangle();
        AssertGives(a * b, c => Product<T, TV>.Multiply(Load(a), Load(b), c));
        AssertGives(a * b, c => Product<T, TV>.AdjointMultiply(Load(a.H), Load(b), c));
        AssertGives(lower * b, c => Product<T, TV>.LowerMultiply(Load(lower), Load(b), c));
        AssertGives(b.H, c => Layout<T, TV>.Adjoint(Load(b), c));
        AssertGives(b * b.H, c => Rows<T, TV>.MultiplyAdjoint(Load(b), Load(b), c), padded: false);
        SplitMatrix<T> inPlace = Load(b), gram = Space.Matrix(n, n);
        Product<T, TV>.LowerAdjointMultiply(Load(lower), inPlace, inPlace);
        Slots.AssertClose(lower.H * b, Unload(inPlace), Tolerance);
        Product<T, TV>.UpperGram(Load(b), gram);
        Slots.AssertClose((b.H * b).UpperTriangle(), Unload(gram).UpperTriangle(), Tolerance);
        Assert.Equal(1, Elementwise<T, TV>.Power(Load(b)) / b.SquaredNorm, Tolerance);
    });

    public void InterleavedProducts() => Sweep(n =>
    {
        int rows = 1 + n % 7, rank = 1 + n % 5;
        Matrix h = Draw(rows, n), w = Draw(rows, rank), q = Draw(rank, n);
        T[] guarded = Guarded(h);
        var product = new InterleavedProduct<T, TV>(Space, rows, n, rank);
        AssertGives(w.H * h, c => product.AdjointMultiply(Load(w), guarded.AsSpan(Guard..^Guard), c));
        AssertGives(2 * h * q.H, c => product.MultiplyAdjoint(guarded.AsSpan(Guard..^Guard), Load(q), 2, c), padded: false);
        AssertGives(3 * h, c => product.Split(guarded.AsSpan(Guard..^Guard), 3, c));

        var mirrored = w + Matrix.Build.DenseOfRowVectors(w.Conjugate().EnumerateRows().Reverse());
        var gains = Draw(1, rank);
        MirroredProduct<T, TV>.Multiply(
            Load(mirrored.SubMatrix(0, (rows + 1) / 2, 0, rank)), Load(gains), Load(q), Space.Matrix(rank, 2 * TV.Count),
            guarded.AsSpan(Guard..^Guard));
        Assert.All([.. guarded[..Guard], .. guarded[^Guard..]], x => Assert.True(T.IsNaN(x)));
        var written = guarded[Guard..^Guard].Chunk(2).Select(pair => new Complex(Real.ToDouble(pair[0]), Real.ToDouble(pair[1])));
        Slots.AssertClose(
            mirrored * Matrix.Build.DenseOfDiagonalVector(gains.Row(0)) * q, Matrix.Build.DenseOfRowMajor(rows, n, written),
            Tolerance);

        var exported = new Complex[rows * n];
        Layout<T, TV>.Export(Load(h), exported, n);
        Slots.AssertClose(h, Matrix.Build.DenseOfRowMajor(rows, n, exported), Tolerance);
    });

    public void Inverses() => Sweep(n =>
    {
        var tall = Draw(3 * n, n);
        var gram = tall.H * tall;
        var factor = Load(gram.MapIndexed((row, column, x) => row > column ? Complex.NaN : x));
        Assert.True(Elimination<T, TV>.TryInvertCholesky(factor, 0));
        Slots.AssertClose(((gram + gram.H) / 2).Cholesky().Factor.Inverse(), Unload(factor), 10 * Tolerance);

        // The reversal cannot be inverted without row swaps.
        var unitary = Draw(n, n).Orthonormal();
        var square = unitary * Algebra.Diagonal(Enumerable.Range(0, n).Select(i => 1 + i % 3.0));
        AssertGives(square.Inverse().H, c => Assert.True(Elimination<T, TV>.TryInvertAdjoint(Load(square), c)));
        var reversal = Matrix.Build.Dense(n, n, (row, column) => row + column == n - 1 ? Complex.ImaginaryOne : 0);
        AssertGives(reversal, c => Assert.True(Elimination<T, TV>.TryInvertAdjoint(Load(reversal), c)));

        var polar = Load(square);
        Assert.True(new Polar<T, TV>(Space, n).TryFactor(polar));
        Slots.AssertClose(unitary, Unload(polar) * Math.Sqrt(n / Unload(polar).SquaredNorm), 0.02);
        Assert.False(Elimination<T, TV>.TryInvertCholesky(Load(-gram), 0));
        Assert.False(Elimination<T, TV>.TryInvertAdjoint(Load(square * 0), Space.Matrix(n, n)));
        Assert.False(Elimination<T, TV>.TryInvertAdjoint(Load(square * double.NaN), Space.Matrix(n, n)));
    });

    public void PhaseWords() => Sweep(n =>
    {
        int bits = 1 + n % 12, levels = 1 << bits;
        var z = Draw(20, n);
        (z[0, 0], z[1, 0], z[2, 0]) = (0, -1, -Complex.ImaginaryOne);
        SplitMatrix<T> words = Space.Matrix(20, n), weights = Space.Matrix(20, n);
        Phases<T, TV>.Quantize(Load(z), bits, 0.5, words, weights);
        ushort[] dense = new ushort[20 * n];
        Layout<T, TV>.StoreWords(words, dense);
        Assert.All(dense, word => Assert.InRange(word, 0, levels - 1));
        var expected = Matrix.Build.Dense(
            20, n, (row, column) => Complex.FromPolarCoordinates(0.5, Math.Tau * dense[row * n + column] / levels));
        Slots.AssertClose(expected, Unload(weights), 4 * Real.Epsilon<T>());
        Assert.All(
            z.PointwiseDivide(expected).Enumerate().Where(x => x != 0),
            x => Assert.InRange(Math.Abs(x.Phase), 0, Math.PI / levels + 2e-5));
        AssertGives(expected, c => Phases<T, TV>.FromWords(dense, bits, 0.5, c));
        AssertGives(
            z.Map(x => x == 0 ? 1 : x / x.Magnitude, MathNet.Numerics.LinearAlgebra.Zeros.Include),
            c => Phases<T, TV>.Extract(Load(z), c));
    });

    public void Factorisations() => Sweep(n =>
    {
        int count = 1 + n % 19, columns = 1 + n % 6, rows = columns + n % 5;
        Matrix[] matrices = [.. Enumerable.Range(0, count).Select(_ => Draw(rows, columns))];
        LaneMatrix<T> svd = Space.Lanes(count, rows + columns, columns), qr =
            Space.Lanes(count, rows + columns, columns), powers = Space.Lanes(count, 1, columns);
        for (int lane = 0; lane < count; lane++)
            svd.Lane(lane).CopyFrom(matrices[lane].Stack(Algebra.Identity(columns)).ToRowMajorArray());
        Elementwise<T, TV>.Copy(svd.Flat, qr.Flat);
        var triangle = Space.Lanes(count, columns, columns);
        LaneAlgebra<T, TV>.Triangularize(qr.RowRange(0, rows), triangle);
        Elementwise<T, TV>.Copy(svd.Flat, qr.Flat);
        LaneAlgebra<T, TV>.Orthonormalize(qr, rows, 0, powers);
        LaneSvd<T, TV>.Orthogonalize(svd, rows, LaneSvd<T, TV>.Exact, powers);
        for (int lane = 0; lane < count; lane++)
        {
            Matrix a = matrices[lane];
            Matrix q = Unload(qr.RowRange(0, rows).Lane(lane));
            Matrix v = Unload(svd.RowRange(rows, columns).Lane(lane));
            var squares = Algebra.Diagonal(a.Svd().S.Select(s => s.Real * s.Real));
            Slots.AssertClose(a.H * a, Unload(triangle.Lane(lane)).H * Unload(triangle.Lane(lane)), Tolerance);
            Slots.AssertClose(Algebra.Identity(columns), q.H * q, Tolerance);
            Slots.AssertClose(q, a * Unload(qr.RowRange(rows, columns).Lane(lane)), Tolerance * a.ConditionNumber().Real);
            Slots.AssertClose(Algebra.Identity(columns), v.H * v, Tolerance);
            Slots.AssertClose(squares, v.H * a.H * a * v, 3 * Tolerance);
            Slots.AssertClose(squares, Matrix.Build.DenseOfDiagonalVector(Unload(powers.Lane(lane)).Row(0)), Tolerance);
        }

        // The third row repeats the first.
        var two = Draw(2, n + 3);
        var dependent = Load(two.Stack(two.SubMatrix(0, 1, 0, n + 3)));
        Rows<T, TV>.Orthonormalize(dependent, 3, new double[3]);
        Slots.AssertClose(Algebra.Diagonal([1, 1, 0]), Unload(dependent) * Unload(dependent).H, Tolerance);
    });

    private static T[] Guarded(Matrix values) =>
    [
        .. Enumerable.Repeat(T.NaN, Guard),
        .. values.ToRowMajorArray().SelectMany(x => new[] { Real.From<T>(x.Real), Real.From<T>(x.Imaginary) }),
        .. Enumerable.Repeat(T.NaN, Guard),
    ];

    private void Sweep(Action<int> check) => Sweep(Enumerable.Range(1, 50), check);
}
