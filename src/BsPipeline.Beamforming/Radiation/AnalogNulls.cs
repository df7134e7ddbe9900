namespace BsPipeline.Beamforming;

/// <summary>
/// Keeps F_RF's columns from sending toward the priced directions, which are the metric's factored rows. A null that is left to
/// the baseband would cost a chain.
/// </summary>
internal sealed class AnalogNulls<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, PriceMetric<T, TV> metric)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // Each round takes off about two thirds of what is left.
    private const int RoundsAtStart = 4, RoundsOnSlopes = 3, RoundsAfterStep = 8;

    // Only the part of a change that turns a phase counts, which is half of it.
    private const double Overshoot = 1.3;

    private readonly SplitMatrix<T> _weights = Bank(workspace, options), _reaching = Bank(workspace, options);
    private readonly SplitMatrix<T> _along = workspace.Matrix(LimitRules.Room(options), options.TxPorts);
    private readonly WideReals<TV> _factors = workspace.Reals(options.TxPorts / TV.Count + 1);
    private readonly double[] _roots = new double[options.TxAntennas];

    /// <summary>A sub-array's column is only a part of its target.</summary>
    public static bool ArePossible(BeamformerOptions options) =>
        options is { Protects: true, HasTxWords: true, SubArrays: false };

    /// <summary>Changes a target for F_RF so that its phases have the nulls.</summary>
    public void PutIntoTarget(in SplitMatrix<T> target)
    {
        if (metric.A.Rows == 0 || !ArePossible(options))
            return;
        var columns = WideMatrix<T, TV>.Of(target);
        var factors = _factors[..columns.Columns];
        columns.ColumnPowers(factors);
        foreach (ref var factor in factors)
            factor = TV.Sqrt(TV.Constant(target.Rows) / TV.Max(factor, TV.Constant(1e-20)));
        columns.ScaleColumns(factors);
        Deepen(target, RoundsAtStart);
    }

    /// <summary>
    /// Takes from the slopes, which are the real parts, what would fill the nulls. The step's size would otherwise keep growing,
    /// because that part of it is always undone.
    /// </summary>
    public void KeepInSlopes(in SplitMatrix<T> turns, in SplitMatrix<T> slopes)
    {
        WideMatrix<T, TV> weights = WeightsOf(turns), kept = WideMatrix<T, TV>.Of(slopes);
        var changes = WideMatrix<T, TV>.Of(_reaching);
        for (int round = 0; round < RoundsOnSlopes; round++)
        {
            for (int row = 0; row < kept.Rows; row++)
            {
                for (int i = 0; i < kept.Columns; i++)
                    changes[row, i] = weights[row, i] * kept[row, i].Re;
            }

            KeepWhatReaches(_reaching);
            for (int row = 0; row < kept.Rows; row++)
            {
                for (int i = 0; i < kept.Columns; i++)
                {
                    TV filling = Wide<T, TV>.ConjugateProduct(weights[row, i], changes[row, i]).Re;
                    kept[row, i] -= new Wide<T, TV>(filling * TV.Constant(Overshoot), default);
                }
            }
        }
    }

    /// <summary>Restores the nulls in phases that a step has moved.</summary>
    public void PutIntoTurns(in SplitMatrix<T> turns)
    {
        WideMatrix<T, TV> weights = WeightsOf(turns), phases = WideMatrix<T, TV>.Of(turns);
        Deepen(_weights, RoundsAfterStep);
        for (int row = 0; row < phases.Rows; row++)
        {
            for (int i = 0; i < phases.Columns; i++)
                phases[row, i] = new(Phases<T, TV>.Turns(weights[row, i]), default);
        }
    }

    private static SplitMatrix<T> Bank(Workspace<T, TV> workspace, BeamformerOptions options) =>
        workspace.Matrix(ArePossible(options) ? options.TxAntennas : 0, options.TxPorts);

    private WideMatrix<T, TV> WeightsOf(in SplitMatrix<T> turns)
    {
        Elementwise<T, TV>.Copy(turns, _weights);
        Phases<T, TV>.FromTurns(_weights, 1, 1);
        return WideMatrix<T, TV>.Of(_weights);
    }

    /// <summary>For a target whose entries have a modulus of about 1.</summary>
    private void Deepen(in SplitMatrix<T> target, int rounds)
    {
        var phases = _reaching.Corner(target.Rows, target.Columns);
        for (int round = 0; round < rounds; round++)
        {
            Phases<T, TV>.Extract(target, phases);
            KeepWhatReaches(phases);
            Elementwise<T, TV>.Blend(target, 1, phases, -Overshoot);
        }
    }

    /// <summary>Z·D^½ = I − BᴴA·D^½ leaves a column as it is, but for what it sends in the priced directions.</summary>
    private void KeepWhatReaches(in SplitMatrix<T> columns)
    {
        var along = _along.Corner(metric.A.Rows, columns.Columns);
        for (int element = 0; element < _roots.Length; element++)
            _roots[element] = 1 / metric.Scales[element];
        Rows<T, TV>.Scale(columns, _roots, 1, columns);
        Product<T, TV>.Multiply(metric.A, columns, along);
        Product<T, TV>.AdjointMultiply(metric.B, along, columns);
    }
}
