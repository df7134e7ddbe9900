namespace BsPipeline.Beamforming;

/// <summary>
/// A first F_RF for a new set of users: the phases of an orthonormal basis Q of their channels, improved by PE-AltMin steps.
/// From that start QᴴR is nearly unitary, so one Newton–Schulz step can stand in for its polar factor.
/// </summary>
internal sealed class PrecoderStart<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, Worker<T, TV> worker)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int Steps = 3;

    // Against rows of unit norm. It leaves out directions that the channels hardly have.
    private const double Loading = 0.001;

    // Phases keep about this much of a vector's length.
    private const double Overlap = 0.91;

    private const double Momentum = 0.7;

    private readonly SplitMatrix<T> _basisRows = workspace.Matrix(options.TotalStreams, options.TxAntennas);
    private readonly SplitMatrix<T> _target =
        workspace.Matrix(options.TxAntennas, options.SubArrays ? options.TxPorts : options.TotalStreams);
    private readonly SplitMatrix<T> _phases = worker.Scratch(options.TxAntennas, options.TotalStreams);
    private readonly SplitMatrix<T> _overlap = workspace.Matrix(options.TotalStreams, options.TotalStreams);
    private readonly SplitMatrix<T> _correction = workspace.Matrix(options.TotalStreams, options.TotalStreams);
    private readonly SplitMatrix<T> _polar = workspace.Matrix(options.TotalStreams, options.TotalStreams);
    private readonly SplitMatrix<T> _lastPolar = workspace.Matrix(options.TotalStreams, options.TotalStreams);

    public bool TrySet(in SplitMatrix<T> channel, AnalogPrecoder<T, TV> analog, ISlotBudget budget)
    {
        int count = channel.Rows;
        SplitMatrix<T> phases = _phases.Corner(_phases.Rows, count), factor = _overlap.Corner(count, count);
        SplitMatrix<T> basisRows = _basisRows.RowRange(0, count);
        Layout<T, TV>.Adjoint(channel, phases);
        Product<T, TV>.UpperGram(phases, factor);
        Elementwise<T, TV>.AddToDiagonal(factor, Loading);
        if (!Elimination<T, TV>.TryInvertCholesky(factor, Loading / 2))
            return false;
        Product<T, TV>.LowerMultiply(factor, channel, basisRows);

        var target = _target.Corner(_target.Rows, options.SubArrays ? options.TxPorts : count);
        PhaseShifters<T, TV>.AimAt(basisRows, options, target);
        budget.Finished(SlotStage.TxAnalog);
        for (int step = 0; !options.SubArrays && step < Steps && budget.Allows(ExtraWork.AnalogStep); step++)
        {
            Phases<T, TV>.Extract(target, phases);
            Product<T, TV>.AdjointMultiply(basisRows, Rotation(basisRows, phases, isFirst: step == 0), target);
            budget.Finished(SlotStage.TxAnalog);
        }

        analog.SetToward(target);
        return true;
    }

    /// <summary>M·(3I − MᴴM)/2 for M = QᴴR, carried on in the direction in which it last moved.</summary>
    private SplitMatrix<T> Rotation(in SplitMatrix<T> basisRows, in SplitMatrix<T> phases, bool isFirst)
    {
        int n = basisRows.Rows;
        SplitMatrix<T> overlap = _overlap.Corner(n, n), correction = _correction.Corner(n, n);
        SplitMatrix<T> polar = _polar.Corner(n, n), last = _lastPolar.Corner(n, n);
        double scale = 1 / (Overlap * Math.Sqrt(phases.Rows));
        Product<T, TV>.Multiply(basisRows, phases, overlap);
        Product<T, TV>.AdjointMultiply(overlap, overlap, correction);

        // The step diverges on a singular value above √3, which columns that coincide can have.
        double largest = Math.Sqrt(Math.Sqrt(Elementwise<T, TV>.Power(correction) / n));
        scale = Math.Min(scale, 1 / Math.Max(largest, 1e-10));
        Elementwise<T, TV>.Scale(correction, -0.5 * scale * scale * scale, correction);
        Elementwise<T, TV>.AddToDiagonal(correction, 1.5 * scale);
        Product<T, TV>.Multiply(overlap, correction, polar);
        Elementwise<T, TV>.Copy(polar, overlap);
        if (!isFirst)
            Elementwise<T, TV>.Blend(overlap, 1 + Momentum, last, -Momentum);
        Elementwise<T, TV>.Copy(polar, last);
        return overlap;
    }
}
