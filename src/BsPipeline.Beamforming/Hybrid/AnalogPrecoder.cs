namespace BsPipeline.Beamforming;

/// <summary>
/// F_RF. It persists unquantised from slot to slot and moves toward X = [Q₁ … Q_U] by PE-AltMin steps,
/// R ← phase(X·polar(XᴴR)). Without the polar factor its columns would collapse onto each other.
/// </summary>
internal sealed class AnalogPrecoder<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int ColdSteps = 10;

    private readonly SplitMatrix<T> _phases = workspace.Matrix(options.TxAntennas, options.TotalStreams);
    private readonly SplitMatrix<T> _overlap = workspace.Matrix(options.TotalStreams, options.TotalStreams);
    private readonly Polar<T, TV> _polar = new(workspace, options.TotalStreams);

    // Extra chains start at any column, so their last vector may reach past the last chain.
    private readonly SplitMatrix<T> _words = workspace.Matrix(options.TxAntennas, options.TxPorts + TV.Count);
    private readonly SplitMatrix<T> _weights = workspace.Matrix(options.TxAntennas, options.TxPorts + TV.Count);
    private readonly SplitMatrix<T> _target = workspace.Scratch(options.TxAntennas, options.TotalStreams);

    public bool IsWarm { get; private set; }

    public SplitMatrix<T> Words => _words.Corner(_words.Rows, options.TxPorts);

    /// <summary>The quantised F_RF, Nt×chains.</summary>
    public SplitMatrix<T> Weights => _weights.Corner(_weights.Rows, options.TxPorts);

    public void Forget() => IsWarm = false;

    /// <summary>Follows Xᴴ, K×Nt, and sets the words.</summary>
    public void Map(in SplitMatrix<T> beamRows, ISlotBudget budget)
    {
        SplitMatrix<T> phases = _phases.Corner(_phases.Rows, beamRows.Rows), target = _target.Corner(_phases.Rows, beamRows.Rows);
        if (!IsWarm)
            Layout<T, TV>.Adjoint(beamRows, target);
        for (int step = 0; step == 0 || (!IsWarm && step < ColdSteps && budget.Allows(ExtraWork.AnalogStep)); step++)
        {
            if (!IsWarm)
                Phases<T, TV>.Extract(target, phases);
            Step(beamRows, phases, target);
            budget.Finished(SlotStage.TxAnalog);
        }

        IsWarm = true;
        Phases<T, TV>.Extract(target, phases);
        PhaseShifters<T, TV>.Set(target, options.PhaseBits, Words, Weights);
    }

    private void Step(in SplitMatrix<T> beamRows, in SplitMatrix<T> phases, in SplitMatrix<T> target)
    {
        var overlap = _overlap.Corner(beamRows.Rows, beamRows.Rows);
        Product<T, TV>.Multiply(beamRows, phases, overlap);
        if (_polar.TryFactor(overlap))
            Product<T, TV>.AdjointMultiply(beamRows, overlap, target);
        else
            Layout<T, TV>.Adjoint(beamRows, target);
    }
}
