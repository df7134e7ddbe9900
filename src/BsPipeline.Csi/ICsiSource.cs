namespace BsPipeline.Csi;

/// <summary>Where frames come from. The pipeline calls it on one thread of its own, never on the slot thread.</summary>
public interface ICsiSource
{
    /// <summary>The size of its frames. It overrides the configured users and antennas.</summary>
    CsiShape Shape { get; }

    /// <summary>
    /// True when frames come in their own time: <see cref="Read"/> blocks, and a frame arrives when it returns. False when
    /// any slot's frame can be made on demand: the pipeline then reads a few slots ahead and releases each on its clock.
    /// </summary>
    bool IsLive { get; }

    /// <summary>True when its frames carry a true channel beside the estimate.</summary>
    internal bool CarriesTruth => false;

    /// <summary>True when its frames give the variance of a measurement's error.</summary>
    internal bool HasErrors => false;

    /// <summary>How many slots old its CSI is.</summary>
    internal int DelaySlots => 0;

    /// <summary>The rows of the users' and the base station's planar arrays, where it knows them.</summary>
    internal (int Rx, int Tx)? ArrayRows => null;

    /// <summary>The base station's polarisations, as far as it knows them.</summary>
    internal int Polarizations => 1;

    /// <summary>After <see cref="SpreadOver"/>: where it knows the true channel. Null if only at its subbands.</summary>
    internal CarrierGrid? Grid => null;

    /// <summary>The size of each frame's <see cref="CsiFrame.WholeCarrier"/>, if it has one.</summary>
    internal CsiShape? WholeCarrierShape => null;

    /// <summary>Null unless it is a ray trace of several steps.</summary>
    internal TraceSteps? Steps => null;

    /// <summary>True when no radio is behind its channels, so that a run emulates one unless told otherwise.</summary>
    internal bool WantsEmulatedRadio => false;

    /// <summary>How many slots it has; null when it has no known end.</summary>
    internal long? SlotCount => null;

    /// <summary>Null unless it has producers to answer. Then it is polled instead of read.</summary>
    internal IConversation? Conversation => null;

    /// <summary>
    /// Fills the samples of a reused frame. It comes with the cell, the slot number that is wanted, the configured noise
    /// power and users 0, 1, 2, …, all of which the source may change. Slot numbers are skipped if the source falls behind.
    /// </summary>
    /// <returns>False when there are no more frames.</returns>
    bool Read(CsiFrame frame, CancellationToken cancellation);

    /// <summary>
    /// Before the first frame: makes its subbands those of a link's carrier, and gives the channel between them.
    /// </summary>
    internal void SpreadOver(Carrier carrier)
    {
    }

    /// <summary>Lets it leave out the samples of a user, given by id, that is not due to be sounded in a slot.</summary>
    internal void SoundOnly(Func<int, long, bool> isDue)
    {
    }

    /// <summary>What it is, in one line.</summary>
    internal string Describe() => $"{this}, {Shape}";

    /// <summary>Reasons to think that it is set up wrongly for a run at this noise power, each with its remedy.</summary>
    internal IEnumerable<string> Doubts(double noisePower, Settings runNames) => [];

    /// <summary>Where a run serves all its users at once, it may refuse that better than the beamformer's own checks.</summary>
    internal void RequireServable(Settings runNames)
    {
    }

    /// <summary>The memory that a second source like it would take, as far as that can be counted.</summary>
    internal long BytesOfAnother() => 0;
}
