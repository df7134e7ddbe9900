namespace BsPipeline.Beamforming;

/// <summary>
/// F_RF. It persists unquantised from slot to slot and moves toward each subband's X = [Q₁ … Q_U] by PE-AltMin steps,
/// R ← phase(Σ X·polar(XᴴR)). Without the polar factor its columns would collapse onto each other. With sub-arrays, R is
/// zero wherever there is no phase shifter.
/// </summary>
internal sealed class AnalogPrecoder<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int ColdSteps = 10;

    // An idle stream keeps some weight, so that a chain still points its way when it comes back.
    private const double LeastWeight = 0.3;

    private readonly BeamformerOptions _options;
    private readonly Band<T, TV>[] _bands;
    private readonly SplitMatrix<T> _phases, _target, _term, _overlap, _words, _weights;
    private readonly Polar<T, TV> _polar;

    public AnalogPrecoder(Workspace<T, TV> workspace, BeamformerOptions options, Band<T, TV>[] bands)
    {
        (_options, _bands) = (options, bands);
        int antennas = options.TxAntennas, columns = options.SubArrays ? options.TxPorts : options.TotalStreams;
        (_phases, _target) = (workspace.Matrix(antennas, columns), workspace.Scratch(antennas, columns));
        _term = workspace.Matrix(bands.Length > 1 ? antennas : 0, columns);
        (_overlap, _polar) = (workspace.Matrix(columns, columns), new(workspace, columns));

        // Extra chains start at any column, so their last vector may reach past the last chain.
        _words = workspace.Matrix(antennas, options.TxPorts + TV.Count).Corner(antennas, options.TxPorts);
        _weights = workspace.Matrix(antennas, options.TxPorts + TV.Count).Corner(antennas, options.TxPorts);
    }

    public bool IsWarm { get; private set; }

    public SplitMatrix<T> Words => _words;

    /// <summary>The quantised F_RF, Nt×chains.</summary>
    public SplitMatrix<T> Weights => _weights;

    public void Forget() => IsWarm = false;

    /// <summary>Follows the subbands' beams and sets the words.</summary>
    public void Map(ISlotBudget budget)
    {
        int columns = _options.SubArrays ? _options.TxPorts : _bands[0].Effective.Rows;
        SplitMatrix<T> phases = _phases.Corner(_phases.Rows, columns), target = _target.Corner(_phases.Rows, columns);
        if (!IsWarm)
            Restart(target);
        for (int step = 0; step == 0 || (!IsWarm && step < ColdSteps && budget.Allows(ExtraWork.AnalogStep)); step++)
        {
            if (!IsWarm)
                Extract(target, phases);
            if (!TryStep(phases, target))
                Restart(target);
            budget.Finished(SlotStage.TxAnalog);
        }

        IsWarm = true;
        Extract(target, phases);
        PhaseShifters<T, TV>.Set(target, _options.PhaseBits, _words, _weights);
        Mask(_words);
        Mask(_weights);
    }

    /// <summary>X of the middle subband.</summary>
    private void Restart(in SplitMatrix<T> target)
    {
        var beamRows = _bands[_bands.Length / 2].Nuller.BeamRows;
        Layout<T, TV>.Adjoint(beamRows, target.Corner(target.Rows, beamRows.Rows));
        for (int antenna = 0; target.Columns > beamRows.Rows && antenna < target.Rows; antenna++)
        {
            int chain = _options.ChainOf(antenna);
            target[antenna, chain] = target[antenna, chain % beamRows.Rows];
        }
    }

    private bool TryStep(in SplitMatrix<T> phases, in SplitMatrix<T> target)
    {
        bool any = false;
        foreach (var band in _bands)
        {
            // With more sub-arrays than streams, rows of zeros make the overlap square.
            var beamRows = band.Nuller.BeamRows;
            SplitMatrix<T> square = _overlap.Corner(phases.Columns, phases.Columns), overlap = square.RowRange(0, beamRows.Rows);
            Elementwise<T, TV>.Clear(square.RowRange(overlap.Rows, square.Rows - overlap.Rows));
            Product<T, TV>.Multiply(beamRows, phases, overlap);
            Weigh(band, overlap);
            if (!_polar.TryFactor(square))
                continue;
            Weigh(band, overlap);
            Product<T, TV>.AdjointMultiply(beamRows, overlap, any ? _term.Corner(target.Rows, target.Columns) : target);
            if (any)
                Elementwise<T, TV>.Blend(target, 1, _term.Corner(target.Rows, target.Columns), 1);
            any = true;
        }

        return any;
    }

    /// <summary>Weighted DOP fits X·D, so that the chains of a weak or idle stream help the others.</summary>
    private void Weigh(Band<T, TV> band, in SplitMatrix<T> overlap)
    {
        for (int k = 0; _options.Algorithm == Algorithm.Wdop && k < overlap.Rows; k++)
        {
            var (user, stream) = Math.DivRem(k, _options.Streams);
            var row = overlap.RowRange(k, 1);
            Elementwise<T, TV>.Scale(row, Math.Sqrt(Math.Min(band.UplinkPowers[user, 0, stream].Real, 1) + LeastWeight), row);
        }
    }

    private void Extract(in SplitMatrix<T> target, in SplitMatrix<T> phases)
    {
        Phases<T, TV>.Extract(target, phases);
        Mask(phases);
    }

    private void Mask(in SplitMatrix<T> matrix)
    {
        if (_options.SubArrays)
            Elementwise<T, TV>.KeepBlockDiagonal(matrix);
    }
}
