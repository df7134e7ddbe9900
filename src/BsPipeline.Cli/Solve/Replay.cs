namespace BsPipeline.Cli;

/// <summary>Solves a recording's slots with exactly the work that the live budget allowed each, and compares the beams.</summary>
internal sealed class Replay(RecordingReader recording) : ISlotBudget
{
    private readonly BeamConfiguration _recorded = new(recording.Settings.Beamformer);
    private Grants _left;
    private long _slot;
    private bool _warned;

    public long SameBeams { get; private set; }

    public static bool HasNoise(RecordingReader recording, double? noisePower)
    {
        var frame = new CsiFrame(recording.Shape, recording.Settings.Precision);
        recording.Read(0, frame);
        return Math.Abs((noisePower ?? frame.NoisePower) / frame.NoisePower - 1) < 1e-6 || noisePower is null;
    }

    public bool Solve(Beamformer beamformer, CsiFrame frame, BeamConfiguration beams)
    {
        recording.ReadBeams(_slot++, _recorded);
        _left = _recorded.Grants;
        bool solved = beamformer.Solve(frame, beams, this);
        beamformer.PrepareNext(frame, this);
        (beams.IsLate, beams.Grants) = (_recorded.IsLate, _recorded.Grants);
        bool same = IsAsRecorded(beams);
        SameBeams += same ? 1 : 0;
        if (!same && !_warned)
        {
            _warned = true;
            Output.Warning($"From slot {frame.Slot} on the beams differ from the recorded ones, because " + (beams.Sequence != _recorded.Sequence
                ? "the recorder was too slow and missed slots before it."
                : $"the arithmetic is not the same: it was recorded with {recording.Settings.VectorBits}-bit vectors, perhaps by another release."));
        }

        return solved;
    }

    public void Finished(SlotStage stage)
    {
    }

    public bool Allows(ExtraWork work)
    {
        _left = _left.Add(work, -1);
        return _left[work] >= 0;
    }

    public bool AdvisesHoldingAnalog() => _recorded.KeptWords;

    /// <summary>A recording has the baseband in the precision that it was computed in, so it too must agree bit for bit.</summary>
    private bool IsAsRecorded(BeamConfiguration beams) =>
        beams.TxWords.SequenceEqual(_recorded.TxWords)
        && beams.RxWords.SequenceEqual(_recorded.RxWords)
        && beams.BasebandPrecoder.SequenceEqual(_recorded.BasebandPrecoder)
        && beams.BasebandCombiners.SequenceEqual(_recorded.BasebandCombiners);
}
