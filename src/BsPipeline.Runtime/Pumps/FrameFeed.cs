namespace BsPipeline.Runtime;

/// <summary>The source's side of the pool and the queue. Frames go through the intake on their way.</summary>
internal sealed class FrameFeed(PipelineOptions options, Intake intake, SlotPool pool, FrameQueue queue)
{
    private const int WarmUpFrames = 4;

    private readonly double _noisePower = options.NoisePower;
    private readonly SlotTimeline _timeline = new(options.Listen.SlotModulus);
    private long _allocated, _allocatedAtStart, _frames;

    public Intake Intake => intake;

    public FrameQueue Queue => queue;

    /// <summary>
    /// What the source's thread has allocated after its first frames, in which the runtime sets up its sockets.
    /// </summary>
    public long AllocatedBytes => Volatile.Read(ref _allocated);

    public SlotBuffer Claim(long index)
    {
        var buffer = pool.Claim();
        buffer.Index = index;
        buffer.State = SlotState.Waiting;
        buffer.Frame.Begin(options.Cell, index, _noisePower);
        return buffer;
    }

    /// <summary>Queues a frame of all users that has just arrived. Refining it is part of its latency.</summary>
    public void PutWhole(SlotBuffer buffer, bool lockStep, TimeSpan waited)
    {
        long arrival = queue.Clock.Ago(waited);
        long own = Unwrap(buffer.Frame, lockStep);
        intake.Refine(buffer.Frame);
        buffer.Frame.Slot = own;
        Put(buffer, lockStep, arrival);
    }

    /// <summary>Gives a frame a slot number that never wraps, for the store. Returns its own, which it must get back.</summary>
    public long Unwrap(CsiFrame frame, bool lockStep)
    {
        long own = frame.Slot;
        frame.Slot = _timeline.Unwrap(own, lockStep);
        return own;
    }

    public void Put(SlotBuffer buffer, bool lockStep, long arrival)
    {
        buffer.Arrival = arrival;
        buffer.IsLockStep = lockStep;
        queue.Put(buffer);
        long allocated = GC.GetAllocatedBytesForCurrentThread();
        _allocatedAtStart = _frames++ < WarmUpFrames ? allocated : _allocatedAtStart;
        Volatile.Write(ref _allocated, allocated - _allocatedAtStart);
    }
}
