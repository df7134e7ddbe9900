namespace BsPipeline.Beamforming;

/// <summary>
/// Which base-station words one receiver has applied. The beamformer may keep words that were made in a slot that was late
/// or never reached this receiver, and to it those are new.
/// </summary>
internal sealed class KnownWords
{
    private uint? _madeIn;

    /// <summary>Whether the receiver has the configuration's words already.</summary>
    public bool Cover(BeamConfiguration beams) => _madeIn == beams.WordsSequence;

    /// <summary>Notes a configuration that reached the receiver, which does not apply a late one.</summary>
    public void Learn(BeamConfiguration beams)
    {
        if (!beams.IsLate)
            _madeIn = beams is { Rejection: Rejection.None, Users: > 0 } ? beams.WordsSequence : null;
    }

    public void Forget() => _madeIn = null;
}
