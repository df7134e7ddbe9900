namespace BsPipeline.Beamforming;

/// <summary>The protected directions as the elements' inputs reach them, each scaled to unit norm.</summary>
internal sealed class ProtectedRows<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, Complex[] responses)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // Each takes off about two thirds of what is left.
    private const int SparingSteps = 4;

    // Only the part of a change that turns a phase counts, which is half of it.
    private const double SparingStep = 1.3;

    private readonly SplitMatrix<T> _rows = workspace.Matrix(LimitRules.Room(options), options.TxAntennas);
    private readonly SplitMatrix<T> _phases = workspace.Matrix(Spared(options), options.TxPorts);
    private readonly SplitMatrix<T> _along = workspace.Matrix(LimitRules.Room(options), options.TxPorts);
    private readonly WideReals<TV> _factors = workspace.Reals(options.TxPorts / TV.Count + 1);
    private readonly double[] _roots = new double[options.TxAntennas];
    private int _count;

    public int Room => _rows.Rows;

    public SplitMatrix<T> Rows => _rows.RowRange(0, _count);

    /// <summary>
    /// Takes rows as [direction, element], and writes their bounds. A place without a row gets one that cannot bind.
    /// </summary>
    public void Set(ReadOnlySpan<Complex> rows, Span<double> bounds)
    {
        int elements = options.TxAntennas;
        _count = rows.Length / elements;
        bounds.Fill(2);
        for (int row = 0; row < _count; row++)
        {
            var given = rows.Slice(row * elements, elements);
            double power = double.Epsilon;
            for (int element = 0; element < elements; element++)
                power += Math.Pow((given[element] * responses[element]).Magnitude, 2);
            for (int element = 0; element < elements; element++)
                _rows[row, element] = given[element] * responses[element] / Math.Sqrt(power);
            bounds[row] = Math.Min(options.ProtectedShare / power, 2);
        }
    }

    /// <summary>
    /// Changes a target for F_RF so that its phases spare the priced directions. A null that is left to the baseband would cost
    /// a chain. The metric's factored rows are these directions.
    /// </summary>
    public void Spare(in SplitMatrix<T> target, PriceMetric<T, TV> metric)
    {
        if (metric.A.Rows == 0 || _phases.Rows == 0)
            return;
        SplitMatrix<T> phases = _phases.Corner(target.Rows, target.Columns), along = _along.Corner(metric.A.Rows, target.Columns);
        var columns = WideMatrix<T, TV>.Of(target);
        var factors = _factors[..columns.Columns];
        columns.ColumnPowers(factors);
        foreach (ref var factor in factors)
            factor = TV.Sqrt(TV.Constant(target.Rows) / TV.Max(factor, TV.Constant(1e-20)));
        columns.ScaleColumns(factors);
        for (int element = 0; element < _roots.Length; element++)
            _roots[element] = 1 / metric.Scales[element];

        // Z·D^½ = I − BᴴA·D^½ leaves a column as it is, but for what it sends in those directions.
        for (int step = 0; step < SparingSteps; step++)
        {
            Phases<T, TV>.Extract(target, phases);
            Rows<T, TV>.Scale(phases, _roots, 1, phases);
            Product<T, TV>.Multiply(metric.A, phases, along);
            Product<T, TV>.AdjointMultiply(metric.B, along, phases);
            Elementwise<T, TV>.Blend(target, 1, phases, -SparingStep);
        }
    }

    /// <summary>A sub-array's column is only a part of its target.</summary>
    private static int Spared(BeamformerOptions options) =>
        options is { Protects: true, HasTxWords: true, SubArrays: false } ? options.TxAntennas : 0;
}
