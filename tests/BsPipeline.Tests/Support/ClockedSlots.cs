namespace BsPipeline.Tests;

/// <summary>Serves and tracks by the budget rule, on a fake clock where every stage and piece takes the same time.</summary>
internal sealed class ClockedSlots : ISlotBudget
{
    public const int StageMicroseconds = 10, Ample = 100_000;

    private readonly FakeTimeProvider _clock = FakeTime.AtZero();
    private readonly LatencyBudget _budget;
    private readonly Beamformer _beamformer;
    private int _pieces;

    public ClockedSlots(BeamformerOptions options)
    {
        _budget = new(_clock, Ample, 0);
        _beamformer = new(options, SamplePrecision.Single);
    }

    public bool HasDeadline => _budget.HasDeadline;

    /// <summary>Both times count from the frame's arrival. A frame may come early, after so many pieces.</summary>
    public ClockedSlot Play(
        CsiFrame frame, int budgetMicroseconds = Ample, int nextMicroseconds = Ample, bool lockStep = false,
        int piecesUntilFrame = int.MaxValue)
    {
        long arrival = _clock.GetTimestamp();
        var beams = _beamformer.CreateConfiguration();
        _budget.Begin(arrival, budgetMicroseconds * FakeTime.Microsecond, lockStep);
        _beamformer.Serve(frame, beams, this);
        beams.IsLate = _budget.HandOver(_clock.GetTimestamp());
        beams.Allowance = _budget.Allowance;
        long handOver = Elapsed();
        bool madeWords = _budget.Times.Totals[(int)SlotStage.RxAnalog] > 0;

        _pieces = 0;
        _budget.BeginTracking(arrival + nextMicroseconds * FakeTime.Microsecond, () => _pieces >= piecesUntilFrame);
        bool stepEnded = _beamformer.Track(frame, this);
        return new(beams, madeWords, (int)handOver, (int)Elapsed(), _pieces, stepEnded);

        long Elapsed() => (_clock.GetTimestamp() - arrival) / FakeTime.Microsecond;
    }

    public void Finished(SlotStage stage)
    {
        _clock.Pass(StageMicroseconds);
        _budget.Finished(stage);
    }

    public bool Allows(ExtraWork work) => _budget.Allows(work);

    public bool AdvisesHoldingAnalog() => _budget.AdvisesHoldingAnalog();

    public bool AllowsPiece(int kind) => _budget.AllowsPiece(kind);

    public void FinishedPiece(int kind, SlotStage stage)
    {
        _pieces++;
        _clock.Pass(StageMicroseconds);
        _budget.FinishedPiece(kind, stage);
    }
}

/// <summary>A slot has tracked first if it worked on the combiners before its hand-over.</summary>
internal sealed record ClockedSlot(
    BeamConfiguration Beams, bool TrackedFirst, int HandOverMicroseconds, int EndMicroseconds, int Pieces, bool StepEnded);
