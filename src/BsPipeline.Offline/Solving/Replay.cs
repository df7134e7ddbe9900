namespace BsPipeline.Offline;

/// <summary>Solves a recording's slots with exactly the work that the live budget allowed each, and compares the beams.</summary>
internal sealed class Replay(RecordingReader recording, Action<string> warn) : ISlotBudget
{
    private readonly RecordedModels _models = new(recording);
    private BeamConfiguration _recorded = new(recording.Settings.Beamformer), _next = new(recording.Settings.Beamformer);
    private Allowance _left;
    private long _slot;
    private int _piecesLeft;
    private bool _warned;

    public long SameBeams { get; private set; }

    public bool HasDeadline => !_recorded.Allowance.IsLockStep;

    public static bool HasNoise(RecordingReader recording, double? noisePower)
    {
        var frame = new CsiFrame(recording.Shape, recording.Settings.Precision);
        recording.Read(0, frame);
        return Math.Abs((noisePower ?? frame.NoisePower) / frame.NoisePower - 1) < 1e-6 || noisePower is null;
    }

    /// <summary>
    /// Takes the next recorded slot up to its hand-over. The tracking that follows takes this as its budget too.
    /// </summary>
    public bool Serve(Beamformer beamformer, CsiFrame frame, BeamConfiguration beams)
    {
        // How much was tracked after a slot is recorded with the next.
        if (_slot == 0)
            recording.ReadBeams(0, _next);
        (_recorded, _next) = (_next, _recorded);
        if (++_slot < recording.Slots)
            recording.ReadBeams(_slot, _next);
        _piecesLeft = _slot < recording.Slots ? _next.Allowance.PiecesBefore : 0;
        _left = _recorded.Allowance;

        bool lacksModels = recording.Settings.Beamformer.TakesModels && !_models.TryLend(frame, _recorded) && frame.HasErrors;
        bool solved = beamformer.Serve(frame, beams, this);
        beams.IsLate = _recorded.IsLate;
        beams.Allowance = _recorded.Allowance;
        bool same = IsAsRecorded(beams);
        SameBeams += same ? 1 : 0;
        if (!same && !_warned)
            warn($"From slot {frame.Slot} on the beams differ from the recorded ones, because {Cause(beams, lacksModels)}.");
        _warned |= !same;
        return solved;
    }

    public bool AllowsPiece(int kind) => _piecesLeft-- > 0;

    public void Finished(SlotStage stage)
    {
    }

    public bool Allows(ExtraWork work)
    {
        _left = _left.Add(work, -1);
        return _left[work] >= 0;
    }

    public bool AdvisesHoldingAnalog() => _recorded.KeptWords;

    private string Cause(BeamConfiguration beams, bool lacksModels)
    {
        var settings = recording.Settings;
        if (beams.Sequence != _recorded.Sequence)
            return "the recorder was too slow and missed slots before it";
        if (EngineChanges.Since(settings.Engine, settings.Beamformer) is { } change)
            return change;
        if (lacksModels && settings.VectorBits == Beamformer.VectorBits)
            return $"the filter's models are not in a file of the recording's name with {ModelCodec.Suffix} added";
        return $"the arithmetic is not the same: "
            + $"it was recorded with {settings.VectorBits}-bit vectors, perhaps by another release";
    }

    /// <summary>
    /// A recording has the baseband in the precision that it was computed in, so it too must agree bit for bit.
    /// </summary>
    private bool IsAsRecorded(BeamConfiguration beams) =>
        beams.TxWords.SequenceEqual(_recorded.TxWords)
        && beams.RxWords.SequenceEqual(_recorded.RxWords)
        && beams.TxBeams.SequenceEqual(_recorded.TxBeams)
        && beams.RxBeams.SequenceEqual(_recorded.RxBeams)
        && beams.BasebandPrecoder.SequenceEqual(_recorded.BasebandPrecoder)
        && beams.BasebandCombiners.SequenceEqual(_recorded.BasebandCombiners);
}
