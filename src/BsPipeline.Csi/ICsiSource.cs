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

    /// <summary>
    /// Fills the samples of a reused frame. It comes with the cell, the slot number that is wanted, the configured noise
    /// power and users 0, 1, 2, …, all of which the source may change. Slot numbers are skipped if the source falls behind.
    /// </summary>
    /// <returns>False when there are no more frames.</returns>
    bool Read(CsiFrame frame, CancellationToken cancellation);
}
