using System.Numerics;
using BsPipeline.Numerics;

namespace BsPipeline.Tests;

internal interface ITrackingKernelChecks
{
    void RowsAndBlocks();

    void Scaling();

    void PowerCouplings();

    void LaneSteps();

    void PhaseFits();

    void PhaseSteps();

    void WordsFromTurns();
}

internal sealed class TrackingKernelChecks<T, TV> : KernelBench<T, TV>, ITrackingKernelChecks
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // With the drawn values, each of its limits binds in some lanes and not in others.
    private static readonly StepRule Rule =
        new(Momentum: 0.6, Growth: 1.3, Shrinkage: 0.4, MinStep: 0.1, MaxStep: 0.9, MaxMove: 0.7);

    public void RowsAndBlocks() => Sweep(n =>
    {
        int size = 1 + n % 5, count = 1 + n % 19, rows = size * count;
        var a = Draw(rows, n);
        double[] factors = Positive(rows), powers = new double[rows];
        Rows<T, TV>.Powers(Load(a), powers);
        AssertClose(a.EnumerateRows().Select(row => row.Sum(Power)), powers);
        AssertGives(3 * Algebra.Diagonal(factors) * a, c => Rows<T, TV>.Scale(Load(a), factors, 3, c));
        var inPlace = Load(a);
        Rows<T, TV>.Scale(inPlace, factors, 3, inPlace);
        Slots.AssertClose(3 * Algebra.Diagonal(factors) * a, Unload(inPlace), Tolerance);

        var half = Draw(n, n);
        var hermitian = half + half.H;
        var upper = Load(hermitian.MapIndexed((row, column, x) => row > column ? Complex.NaN : x));
        AssertGives(hermitian, c => Layout<T, TV>.Hermitian(upper, c));

        var blocks = Draw(count, size, size);
        var product = blocks.Select((block, i) => block.H * a.SubMatrix(i * size, size, 0, n)).Aggregate((x, y) => x.Stack(y));
        AssertGives(product, c => Blocks<T, TV>.AdjointMultiply(Load(blocks, Complex.NaN), Load(a), c));
        var square = Draw(rows, rows);
        var diagonal = Load(blocks, Complex.NaN);
        Blocks<T, TV>.CopyDiagonal(Load(square), diagonal);
        AssertLanes(blocks.Select((_, i) => square.SubMatrix(i * size, size, i * size, size)), diagonal);
    });

    public void Scaling() => Sweep(count =>
    {
        int rows = 1 + count % 7, columns = 1 + count % 5;
        var a = Draw(count, rows, columns);
        double[] factors = Positive(count), powers = new double[count * columns];
        LaneMatrix<T> scaled = Load(a, Complex.NaN), inPlace = Load(a, 1);
        LaneScaling<T, TV>.ScaleLanes(inPlace, factors, scaled);
        LaneScaling<T, TV>.ScaleLanes(inPlace, factors, inPlace);
        AssertLanes(a.Select((x, lane) => factors[lane] * x), scaled);
        AssertLanes(a.Select((x, lane) => factors[lane] * x), inPlace);

        LaneScaling<T, TV>.ColumnPowers(Load(a, Complex.NaN), powers);
        AssertClose(a.SelectMany(x => x.EnumerateColumns().Select(column => column.Sum(Power))), powers);
        Assert.Equal(1, LaneScaling<T, TV>.Power(Load(a, Complex.NaN), count) / a.Sum(x => x.SquaredNorm), Tolerance);

        var reversed = Load(a);
        LaneScaling<T, TV>.ReverseColumns(reversed);
        AssertLanes(a.Select(x => x.MapIndexed((row, column, _) => x[row, columns - 1 - column])), reversed);

        var squares = Draw(count, columns, columns);
        var raised = Load(squares);
        LaneScaling<T, TV>.RaiseDiagonal(raised, -0.25);
        AssertLanes(
            squares.Select(square => square.MapIndexed((i, j, x) => i == j ? new(Math.Max(x.Real, -0.25), x.Imaginary) : x)),
            raised);
    });

    public void PowerCouplings() => Sweep(n =>
    {
        var half = Draw(n, n);
        var amplitudes = half + half.H;
        var expected = amplitudes.MapIndexed((row, column, x) => row == column ? Complex.Zero : Power(x));
        var couplings = Load(amplitudes);
        Couplings<T, TV>.FromAmplitudes(couplings);
        Slots.AssertClose(expected, RealParts(Unload(couplings)), Tolerance);

        double[] slack = Positive(n), load = Positive(n), sums = new double[n];
        Couplings<T, TV>.RowSums(couplings, load, sums);
        Slots.AssertClose(expected * Row(load).H, Row(sums).H, Tolerance);

        // A stream without load, and so little slack that an elimination which subtracts would lose its digits.
        load[n / 2] = 0;
        foreach (double scale in new[] { 1, typeof(T) == typeof(float) ? 1e-6 : 1 })
        {
            double[] scaled = [.. slack.Select(x => scale * x)];
            var system = Algebra.Diagonal(expected.RowSums().Select((sum, k) => scaled[k] + sum.Real)) - expected;
            var roots = system.Solve(Row(load).H).H.Map(x => (Complex)Math.Sqrt(x.Real));
            var destroyed = Load(amplitudes);
            Couplings<T, TV>.FromAmplitudes(destroyed);
            AssertGives(roots, c => Couplings<T, TV>.Balance(destroyed, scaled, load, c));
        }
    });

    public void LaneSteps() => Sweep(count =>
    {
        int rows = 1 + count % 7, columns = 1 + count % 4;
        Matrix[] start = Draw(count, rows, columns), targets = Draw(count, rows, columns), last = Draw(count, rows, columns);
        last[0] *= 0;
        double[] before = Positive(count);
        LaneMatrix<T> x = Load(start), velocity = Load(last), steps = Load([.. before.Select(step => Row([step]))]);
        LaneAscent<T, TV>.Move(x, Load(targets), velocity, steps, Rule);

        double[] after = [.. before.Select((step, lane) => Adapt(step, targets[lane] - start[lane], last[lane]))];
        Matrix[] moves = [.. after.Select((step, lane) =>
        {
            var move = Rule.Momentum * last[lane] + step * (targets[lane] - start[lane]);
            return move * Math.Min(1, Rule.MaxMove * start[lane].FrobeniusNorm() / move.FrobeniusNorm());
        })];
        AssertClose(after, Enumerable.Range(0, count).Select(lane => steps[lane, 0, 0].Real));
        AssertLanes(moves, velocity);
        AssertLanes(start.Zip(moves, (here, move) => here + move), x);
    });

    public void PhaseFits() => Sweep(count =>
    {
        int rows = 1 + count % 7, chains = 1 + count % 4;
        Matrix[] start = [.. Draw(count, rows, chains).Select(Unit)];
        Matrix[] wanted = Draw(count, rows, 5), basebands = Draw(count, chains, 5);
        LaneMatrix<T> phases = Load(start), cross = Load([.. wanted.Zip(basebands, (v, x) => v * x.H)]);
        LaneAscent<T, TV>.FitPhases(phases, cross, Load([.. basebands.Select(x => x * x.H)]));
        for (int lane = 0; lane < count; lane++)
        {
            // Column c is the phase of what the others leave of V, seen through row c of X.
            Matrix fitted = Unload(phases.Lane(lane)), rests = Unload(cross.Lane(lane)), expected = rests.Clone();
            for (int c = 0; c < chains; c++)
            {
                var others = start[lane].MapIndexed((row, column, x) => column < c ? fitted[row, column] : column > c ? x : 0);
                expected.SetColumn(c, ((wanted[lane] - others * basebands[lane]) * basebands[lane].H).Column(c));
            }

            Slots.AssertClose(expected, rests, Tolerance);
            Slots.AssertClose(Unit(rests), fitted, Tolerance);
        }
    });

    public void PhaseSteps() => Sweep(n =>
    {
        const double Modulus = 0.5, MinStiffness = 0.3;
        int rows = 1 + n % 9;
        Matrix first = 0.3 * Draw(rows, n), second = 0.3 * Draw(rows, n), weights = Modulus * Unit(Draw(rows, n));
        var last = RealParts(Draw(rows, n));
        var motion = Load(last.Map(x => new Complex(double.NaN, x.Real)));
        PhaseAscent<T, TV>.Slopes(Load(first), Load(second), Load(weights), Modulus, motion);
        var slopes = (first + second).PointwiseDivide(weights)
            .Map(x => (Complex)(x.Imaginary / Math.Max(1 + x.Real, MinStiffness)));
        Slots.AssertClose(slopes + Complex.ImaginaryOne * last, Unload(motion), Tolerance);

        double[] before = Positive(n);
        var start = RealParts(Draw(rows, n)) / 2;
        SplitMatrix<T> turns = Load(start), steps = Load(Row(before));
        PhaseAscent<T, TV>.Move(turns, motion, steps, Rule);
        double[] after = [.. before.Select((step, column) => Adapt(step, slopes.Columns(column, 1), last.Columns(column, 1)))];
        var moves = (Rule.Momentum * last + slopes * Algebra.Diagonal(after))
            .Map(x => (Complex)Math.Clamp(x.Real, -Rule.MaxMove, Rule.MaxMove));
        Slots.AssertClose(Row(after), Unload(steps), Tolerance);
        Slots.AssertClose(slopes + Complex.ImaginaryOne * moves, Unload(motion), Tolerance);
        Slots.AssertClose((start + moves / Math.Tau).Map(x => (Complex)Math.IEEERemainder(x.Real, 1)), Unload(turns), Tolerance);
    });

    public void WordsFromTurns() => Sweep(n =>
    {
        const int RowCount = 9;
        int bits = 1 + n % 12, levels = 1 << bits;
        var drawn = RealParts(Draw(RowCount, n)) / 2;
        (drawn[0, 0], drawn[1, 0], drawn[2, 0], drawn[3, 0]) = (0.5, -0.5, 0, -1e-9);
        SplitMatrix<T> turns = Load(drawn), words = Space.Matrix(RowCount, n);
        ushort[] expected =
            [.. Unload(turns).ToRowMajorArray().Select(x => (ushort)((Math.Round(x.Real * levels) + levels) % levels))];
        var weights = expected.Select(word => Complex.FromPolarCoordinates(0.5, Math.Tau * word / levels));
        AssertGives(
            Matrix.Build.DenseOfRowMajor(RowCount, n, weights), c => Phases<T, TV>.QuantizeTurns(turns, bits, 0.5, words, c));
        ushort[] dense = new ushort[RowCount * n];
        Layout<T, TV>.StoreWords(words, dense);
        Assert.Equal(expected, dense);
    });

    private static double Adapt(double step, Matrix gradient, Matrix last)
    {
        double norms = gradient.FrobeniusNorm() * last.FrobeniusNorm();
        double backwards = norms == 0 ? 0 : Math.Max(0, -(gradient.H * last).Trace().Real / norms);
        return Math.Clamp(step * double.Lerp(Rule.Growth, Rule.Shrinkage, backwards), Rule.MinStep, Rule.MaxStep);
    }

    private static double Power(Complex x) => x.Real * x.Real + x.Imaginary * x.Imaginary;

    private static Matrix Unit(Matrix a) => a.Map(x => x / x.Magnitude);

    private static Matrix RealParts(Matrix a) => a.Map(x => (Complex)x.Real);

    private static Matrix Row(IEnumerable<double> values) => Matrix.Build.DenseOfRowArrays([.. values.Select(x => (Complex)x)]);

    private static void AssertClose(IEnumerable<double> expected, IEnumerable<double> actual) =>
        Slots.AssertClose(Row(expected), Row(actual), Tolerance);

    /// <summary>The first lanes hold these matrices, and the others zeros.</summary>
    private static void AssertLanes(IEnumerable<Matrix> expected, LaneMatrix<T> actual)
    {
        Matrix[] first = [.. expected];
        for (int lane = 0; lane < actual.Lanes; lane++)
            Slots.AssertClose(lane < first.Length ? first[lane] : 0 * first[0], Unload(actual.Lane(lane)), Tolerance);
    }

    private void Sweep(Action<int> check) => Sweep([1, 2, 3, 4, 5, 7, 8, 9, 11, 13, 15, 16, 17, 18, 23, 31, 32, 33, 37], check);

    /// <summary>One matrix in each of the first lanes. The others are filled with <paramref name="spare"/>.</summary>
    private LaneMatrix<T> Load(Matrix[] values, Complex spare = default)
    {
        var lanes = Space.Lanes(values.Length, values[0].RowCount, values[0].ColumnCount);
        var filler = Matrix.Build.Dense(lanes.Rows, lanes.Columns, spare);
        for (int lane = 0; lane < lanes.Lanes; lane++)
            lanes.Lane(lane).CopyFrom((lane < values.Length ? values[lane] : filler).ToRowMajorArray());
        return lanes;
    }

    private double[] Positive(int count) => [.. Enumerable.Range(0, count).Select(_ => 0.05 + Random.NextDouble())];

    private Matrix[] Draw(int count, int rows, int columns) => [.. Enumerable.Range(0, count).Select(_ => Draw(rows, columns))];
}
