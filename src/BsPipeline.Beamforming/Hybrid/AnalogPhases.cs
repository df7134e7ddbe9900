namespace BsPipeline.Beamforming;

/// <summary>F_RF's unquantised phases, and the steps with which they follow a gradient.</summary>
internal sealed class AnalogPhases<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // A longer one overshoots at high SNR.
    private const double FirstStep = 0.3;

    // A pull toward orthogonal columns costs no rate, and keeps the gradient well scaled.
    private const double Spreading = 0.25;

    // A step of 1 goes the whole way for orthogonal columns. Longer ones gain nothing and can throw all phases off at once.
    private static readonly StepRule Rule =
        new(Momentum: 0.3, Growth: 1.1, Shrinkage: 0.6, MinStep: 1e-3, MaxStep: 1, MaxMove: 1);

    private readonly SplitMatrix<T> _turns = workspace.Matrix(options.TxAntennas, options.TxPorts);
    private readonly SplitMatrix<T> _motion = workspace.Matrix(options.TxAntennas, options.TxPorts);
    private readonly SplitMatrix<T> _steps = workspace.Matrix(1, options.TxPorts);

    /// <summary>The squared norm of a column, which a gradient is to be scaled by.</summary>
    public double ColumnPower => options.SubArrays ? 1.0 / options.TxPorts : 1;

    /// <summary>Starts from rest at these words.</summary>
    public void StartAt(AnalogPrecoder<T, TV> analog)
    {
        Elementwise<T, TV>.Scale(analog.Words, 1.0 / (1 << options.PhaseBits), _turns);
        Elementwise<T, TV>.Clear(_motion);
        for (int chain = 0; chain < _steps.Columns; chain++)
            _steps[0, chain] = FirstStep;
    }

    /// <summary>Writes the matrix that, with F_RF before it, pulls the columns apart.</summary>
    public void Spread(AnalogPrecoder<T, TV> analog, in SplitMatrix<T> shares)
    {
        Layout<T, TV>.Hermitian(analog.Gram, shares);
        Elementwise<T, TV>.Scale(shares, -Spreading / ColumnPower, shares);
        Elementwise<T, TV>.AddToDiagonal(shares, Spreading);
    }

    /// <summary>Takes the gradient at some antennas, as the sum of two matrices.</summary>
    public void FindSlopes(AnalogPrecoder<T, TV> analog, int firstAntenna, in SplitMatrix<T> asked, in SplitMatrix<T> given) =>
        PhaseAscent<T, TV>.Slopes(
            asked, given, analog.Weights.RowRange(firstAntenna, asked.Rows), 1 / Math.Sqrt(options.TxAntennas),
            _motion.RowRange(firstAntenna, asked.Rows));

    /// <summary>Takes the step and sets the words.</summary>
    public void Move(AnalogPrecoder<T, TV> next)
    {
        next.KeptNulls?.KeepInSlopes(_turns, _motion);
        PhaseAscent<T, TV>.Move(_turns, _motion, _steps, Rule);
        next.KeptNulls?.PutIntoTurns(_turns);
        next.SetTurns(_turns);
    }
}
