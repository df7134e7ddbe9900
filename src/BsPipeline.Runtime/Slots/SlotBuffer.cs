namespace BsPipeline.Runtime;

internal enum SlotState
{
    Waiting,
    Solved,
    Dropped,
}

/// <summary>
/// A pooled frame with its beams. The source fills the frame and hands it to the slot thread, which fills the beams. From
/// the hand-over on both are read-only, and the last holder's release returns the buffer to the pool.
/// </summary>
internal sealed class SlotBuffer(CsiShape shape, BeamformerOptions options, SamplePrecision precision)
{
    private int _holders;
    private volatile SlotState _state;

    public CsiFrame Frame { get; } = new(shape, precision);

    public BeamConfiguration Beams { get; } = new(options);

    /// <summary>Its place in the run, from 0.</summary>
    public long Index { get; set; }

    public long Arrival { get; set; }

    public long HandOver { get; set; }

    /// <summary>True when its producer waits for it, so that it has no deadline.</summary>
    public bool IsLockStep { get; set; }

    public SlotState State
    {
        get => _state;
        set => _state = value;
    }

    public bool IsFree => Volatile.Read(ref _holders) == 0;

    public bool TryClaim() => IsFree && Interlocked.CompareExchange(ref _holders, 1, 0) == 0;

    public void Hold() => Interlocked.Increment(ref _holders);

    public void Release() => Interlocked.Decrement(ref _holders);
}

/// <summary>Enough buffers for every queue to be full at once, so that the source always finds one.</summary>
internal sealed class SlotPool
{
    private readonly SlotBuffer[] _buffers;

    public SlotPool(int count, CsiShape shape, PipelineOptions options, bool withTruth, CsiShape? wholeCarrier = null)
    {
        _buffers = [.. Enumerable.Range(0, count).Select(_ => new SlotBuffer(shape, options.Beamformer, options.Precision))];
        if (options.Beamformer.BeamSpace)
            Array.ForEach(_buffers, buffer => buffer.Frame.ReserveMarks());
        if (withTruth)
            Array.ForEach(_buffers, buffer => buffer.Frame.ReserveTruth());
        if (wholeCarrier is not { } whole)
            return;
        foreach (var buffer in _buffers)
            buffer.Frame.WholeCarrier = CsiFrame.OfFrequencies(whole, options.Precision.Floating());
    }

    /// <summary>The first free one, so that the same few stay in the cache. It is for the source's thread alone.</summary>
    public SlotBuffer Claim()
    {
        // One that is seldom needed would keep the store's samples for as long.
        foreach (var buffer in _buffers)
        {
            if (buffer.Frame.HasLoans && buffer.IsFree)
                buffer.Frame.ReturnLoans();
        }

        foreach (var buffer in _buffers)
        {
            if (buffer.TryClaim())
                return buffer;
        }

        throw new InvalidOperationException("Every frame buffer is in use.");
    }
}
