using System.Numerics;
using BsPipeline.Numerics;

namespace BsPipeline.Tests;

/// <summary>The kernels that have a problem in each lane, against MathNet on every lane, at every width.</summary>
public sealed class WideKernelTests
{
    private interface IChecks
    {
        void Run();
    }

    [Theory]
    [MemberData(nameof(KernelTests.Widths), MemberType = typeof(KernelTests))]
    public void Products_inverses_powers_and_copies(SamplePrecision precision, int bits) =>
        (precision == SamplePrecision.Double ? Create<double>(bits) : Create<float>(bits)).Run();

    private static IChecks Create<T>(int bits)
        where T : unmanaged, IFloatingPointIeee754<T> => bits switch
        {
            512 => new Checks<T, Simd512<T>>(),
            256 => new Checks<T, Simd256<T>>(),
            _ => new Checks<T, Simd128<T>>(),
        };

    private sealed class Checks<T, TV> : KernelBench<T, TV>, IChecks
        where T : unmanaged, IFloatingPointIeee754<T>
        where TV : unmanaged, ISimd<TV, T>
    {
        public void Run() => Sweep([1, 2, 3, 5, 6, 17], n =>
        {
            Matrix[] a = Lanes(n + 2, n), b = Lanes(n + 2, 3), c = Lanes(n, n + 1);
            Check(lane => a[lane].H * b[lane], to => WideProduct<T, TV>.AdjointMultiply(Wide(a), Wide(b), to));
            Check(lane => a[lane] * c[lane], to => WideProduct<T, TV>.Multiply(Wide(a), Wide(c), to));
            Check(lane => a[lane] * a[lane].H, to => WideProduct<T, TV>.MultiplyAdjoint(Wide(a), Wide(a), to));
            Check(lane => a[lane ^ 1], to => Wide(a).SwapPairsTo(to));
            Check(lane => (Algebra.Identity(n) + a[lane].H * a[lane]).Inverse(), to =>
            {
                WideProduct<T, TV>.UpperAdjointMultiply(Wide(a), Wide(a), to);
                Assert.True(WideHermitian<T, TV>.TryInvertShifted(to, new TV[n], Space.Wide(1, n + 1)));
                WideHermitian<T, TV>.Mirror(to);
            });

            foreach (int lanes in (int[])[TV.Count - 1, TV.Count])
            {
                var exported = new Complex[lanes * (n + 2) * n];
                Layout<T, TV>.ExportLanes(Wide(a), TV.Indices + TV.Constant(1), lanes, exported, n);
                Assert.Equal(
                    a[..lanes].SelectMany((matrix, lane) => ((lane + 1) * matrix).ToRowMajorArray()), exported,
                    (x, y) => (x - y).Magnitude < Tolerance);
            }

            WaterFills(n);
        });

        private static void WaterFills(int n)
        {
            TV[] floors = [.. Enumerable.Range(0, n).Select(k => TV.Constant(0.3 * k * k) + TV.Indices + TV.Constant(0.1))];
            var powers = new TV[n];
            WidePowers<T, TV>.WaterFill([.. floors.Select(_ => TV.Constant(1))], floors, new TV[n], 7, powers);
            double[] expected = new double[n];
            WaterFilling.TryAllocate([.. floors.Select(floor => 1 / Real.ToDouble(TV.First(floor)))], 7, expected);
            Assert.Equal(expected, powers.Select(power => Real.ToDouble(TV.First(power))), (x, y) => Math.Abs(x - y) < 0.01);
        }

        private Matrix[] Lanes(int rows, int columns) => [.. Enumerable.Range(0, TV.Count).Select(_ => Draw(rows, columns))];

        private WideMatrix<T, TV> Wide(Matrix[] lanes)
        {
            var wide = Space.Wide(lanes[0].RowCount, lanes[0].ColumnCount);
            for (int lane = 0; lane < TV.Count; lane++)
                wide.Lane(lane).CopyFrom(lanes[lane].ToRowMajorArray());
            return wide;
        }

        private void Check(Func<int, Matrix> expected, Action<WideMatrix<T, TV>> kernel)
        {
            var result = Space.Wide(expected(0).RowCount, expected(0).ColumnCount);
            kernel(result);
            for (int lane = 0; lane < TV.Count; lane++)
                Slots.AssertClose(expected(lane), Unload(result.Lane(lane)), Tolerance);
        }
    }
}
