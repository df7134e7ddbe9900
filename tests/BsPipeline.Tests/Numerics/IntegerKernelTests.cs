using BsPipeline.Numerics;

namespace BsPipeline.Tests;

/// <summary>The 16-bit products against plain arithmetic, at every vector width that has them.</summary>
public sealed class IntegerKernelTests
{
    private interface IChecks
    {
        void PassesOverH();

        void RoundedFactors();

        void Extremes();
    }

    public static TheoryData<int> Widths => new(new[] { 128, 256, 512 }.Where(bits => bits <= KernelTests.WidestBits));

    [Theory]
    [MemberData(nameof(Widths))]
    public void Passes_over_a_channel(int bits) => At(bits).PassesOverH();

    [Theory]
    [MemberData(nameof(Widths))]
    public void Products_of_rounded_factors(int bits) => At(bits).RoundedFactors();

    [Theory]
    [MemberData(nameof(Widths))]
    public void Full_scale_factors_that_add_up_in_phase_do_not_overflow(int bits) => At(bits).Extremes();

    private static IChecks At(int bits)
    {
        Assert.SkipUnless(SimdDispatch.HasIntegerProducts, "This processor widens 16-bit samples instead.");
        return bits switch
        {
            512 => new Checks<Simd512<float>>(),
            256 => new Checks<Simd256<float>>(),
            _ => new Checks<Simd128<float>>(),
        };
    }

    private sealed class Checks<TV> : KernelBench<float, TV>, IChecks
        where TV : unmanaged, ISimd<TV, float>
    {
        protected override double Precision => 5e-3;

        public void PassesOverH() => Sweep(Enumerable.Range(1, 70), n =>
        {
            int rows = 1 + n % 13, rank = 1 + n % 7;
            var h = (30_000 * Draw(rows, n)).Map(x => new Complex(Math.Round(x.Real), Math.Round(x.Imaginary)));
            AssertPasses(h, Draw(rows, rank).NormalizeColumns(2), 1e-5 * Draw(rank, n));
        });

        public void RoundedFactors() => Sweep(Enumerable.Range(1, 70), n =>
        {
            int rows = 1 + n % 9, depth = 1 + n % 11;
            AssertProducts(1e-6 * Draw(rows, depth), 1e4 * Draw(depth, n));
            AssertProducts(0 * Draw(rows, depth), Draw(depth, n));
        });

        public void Extremes() => Sweep([1, 2, 3, 16, 64, 250], n =>
        {
            foreach (var corner in new Complex[] { new(1, 1), new(1, -1), new(-1, -1) })
            {
                var h = Matrix.Build.Dense(n, n, new Complex(short.MinValue, short.MinValue));
                var column = Matrix.Build.Dense(n, 1, corner);
                AssertPasses(h, column.NormalizeColumns(2), column.H);
                AssertPasses(h, Matrix.Build.DenseDiagonal(n, 1, -1), column.H);
                AssertProducts(column.H, Matrix.Build.Dense(n, 3, new Complex(1, 1)));
            }
        });

        private void AssertPasses(Matrix h, Matrix w, Matrix q)
        {
            short[] samples = [.. h.ToRowMajorArray().SelectMany(x => new[] { (short)x.Real, (short)x.Imaginary })];
            var product = new IntegerChannelProduct<float, TV>(Space, h.RowCount, h.ColumnCount, w.ColumnCount);
            AssertGives(3 * w.H * h, c => product.AdjointMultiply(Load(w), samples, 3, c, default));
            AssertGives(2 * h * q.H, c => product.MultiplyAdjoint(samples, Load(q), 2, c), padded: false);
        }

        private void AssertProducts(Matrix a, Matrix b)
        {
            int side = Math.Max(a.RowCount, a.ColumnCount);
            var factor = new RoundedFactor<float, TV>(Space, (side, side), (b.RowCount, b.ColumnCount)).Set(Load(b));
            AssertGives(a * b, c => factor.Multiply(Load(a), c));
            AssertGives(a * b, c => factor.AdjointMultiply(Load(a.H), c));
        }
    }
}
