namespace BsPipeline.Beamforming;

/// <summary>
/// DOP's F_RF. It persists unquantised from slot to slot and moves toward each subband's X = GᴴL⁻ᴴ by PE-AltMin steps,
/// R ← phase(Σ X·polar(XᴴR)). Without the polar factor its columns would collapse onto each other.
/// X spans the beams [Q₁ … Q_U], but is the better target. Close users' beams are far from orthogonal, so a fit to them neglects
/// the directions that tell those users apart, and it spends as much on a stream below the noise as on any other.
/// </summary>
internal sealed class PolarPrecoder<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, Transmitter<T, TV> transmitter, DopRule<T, TV> rule,
    Worker<T, TV> worker) : TransmitStage(rule)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int StartSteps = 10;

    private readonly DopRule<T, TV> _rule = rule;
    private readonly SplitMatrix<T> _phases = workspace.Matrix(options.TxAntennas, Columns(options));
    private readonly SplitMatrix<T> _target = worker.Scratch(options.TxAntennas, Columns(options));
    private readonly SplitMatrix<T> _term = workspace.Matrix(options.Subbands > 1 ? options.TxAntennas : 0, Columns(options));
    private readonly SplitMatrix<T> _overlap = workspace.Matrix(Columns(options), Columns(options));
    private readonly Polar<T, TV> _polar = new(workspace, Columns(options));

    /// <summary>A slot that tracks first iterates on the digital beams, and maps only the last ones to words.</summary>
    public override bool TryFinish(in Slot slot)
    {
        if (slot.Plan.ServesFirst || transmitter.ShouldHold(slot.Budget))
            return true;
        Map(transmitter.IsWarm, slot.Budget);
        Finish();
        bool isCommitted = transmitter.TryCommit();
        slot.Budget.Finished(SlotStage.TxWords);
        return isCommitted;
    }

    public override IEnumerable<Piece> Pieces() =>
        [_rule.FirstPiece(), new(SlotStage.TxAnalog, TryWork: TryFollow), new(SlotStage.TxWords, _ => Finish())];

    /// <summary>
    /// Hybrid beams take the digital ones' place in every slot, so those are found again in the piece that uses them.
    /// </summary>
    private bool TryFollow()
    {
        if (_rule.FollowsHybridBeams && !_rule.TryNull(null))
            return false;
        Map(isWarm: true, UnlimitedBudget.Instance);
        return true;
    }

    /// <summary>Follows the subbands' beams and sets the next words. Only a start asks the budget, for further steps.</summary>
    private void Map(bool isWarm, ISlotBudget budget)
    {
        var analog = transmitter.Next!;
        int columns = options.SubArrays ? options.TxPorts : _rule.LiveStreams;
        SplitMatrix<T> phases = _phases.Corner(_phases.Rows, columns), target = _target.Corner(_phases.Rows, columns);
        if (!isWarm)
            Restart(target);
        for (int step = 0; step == 0 || (!isWarm && step < StartSteps && budget.Allows(ExtraWork.AnalogStep)); step++)
        {
            if (!isWarm)
                Extract(analog, target, phases);
            if (!TryStep(phases, target))
                Restart(target);
            budget.Finished(SlotStage.TxAnalog);
        }

        Extract(analog, target, phases);
        analog.SetToward(target);
    }

    private void Finish() => transmitter.Next!.ComputeGram();

    private static int Columns(BeamformerOptions options) => options.SubArrays ? options.TxPorts : options.TotalStreams;

    private static void Extract(AnalogPrecoder<T, TV> analog, in SplitMatrix<T> target, in SplitMatrix<T> phases)
    {
        Phases<T, TV>.Extract(target, phases);
        analog.Mask(phases);
    }

    /// <summary>X of the middle subband.</summary>
    private void Restart(in SplitMatrix<T> target) =>
        PhaseShifters<T, TV>.AimAt(_rule.WhitenedRows(options.Subbands / 2), options, target);

    private bool TryStep(in SplitMatrix<T> phases, in SplitMatrix<T> target)
    {
        bool any = false;
        for (int subband = 0; subband < options.Subbands; subband++)
        {
            // With more sub-arrays than streams, rows of zeros make the overlap square.
            var rows = _rule.WhitenedRows(subband);
            SplitMatrix<T> square = _overlap.Corner(phases.Columns, phases.Columns), overlap = square.RowRange(0, rows.Rows);
            Elementwise<T, TV>.Clear(square.RowRange(overlap.Rows, square.Rows - overlap.Rows));
            Product<T, TV>.Multiply(rows, phases, overlap);
            if (!_polar.TryFactor(square))
                continue;
            Product<T, TV>.AdjointMultiply(rows, overlap, any ? _term.Corner(target.Rows, target.Columns) : target);
            if (any)
                Elementwise<T, TV>.Blend(target, 1, _term.Corner(target.Rows, target.Columns), 1);
            any = true;
        }

        return any;
    }
}
