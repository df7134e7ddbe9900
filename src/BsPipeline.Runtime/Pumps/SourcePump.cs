namespace BsPipeline.Runtime;

/// <summary>
/// The source's thread: fills pooled frames, predicts if asked to, and queues them. For a network source it also replies.
/// </summary>
internal sealed class SourcePump(
    ICsiSource source, PipelineOptions options, SlotPool pool, FrameQueue queue, FrontendPump[] frontends)
{
    public const int MaxRepliesOwed = 8;

    private const int WarmUpFrames = 4;

    private readonly ChannelPredictor? _predictor =
        options.PredictSlots > 0 ? new(source.Shape, options.Precision, options.PredictSlots) : null;
    private readonly Queue<(SlotBuffer Buffer, Delivery Delivery)> _owed = new(MaxRepliesOwed);
    private readonly long _slots = options.Slots ?? long.MaxValue;
    private readonly double _noisePower = options.NoisePower;
    private Thread? _thread;
    private Exception? _failure;
    private long _allocated, _allocatedAtStart, _frames;

    /// <summary>What this thread has allocated after its first frames, in which the runtime sets up its sockets.</summary>
    public long AllocatedBytes => Volatile.Read(ref _allocated);

    public void Start(CancellationToken stop)
    {
        _thread = new(() => Run(stop)) { Name = "bspipe source", IsBackground = true };
        _thread.Start();
    }

    /// <summary>Returns what the source threw, if anything. A source that ignores cancellation is left behind.</summary>
    public Exception? Finish()
    {
        _thread?.Join(TimeSpan.FromSeconds(2));
        queue.DropRest();
        return _failure;
    }

    private void Run(CancellationToken stop)
    {
        try
        {
            if (source.IsLive)
                queue.Clock.WaitUntilStarted(stop);
            if (source.Conversation is { } conversation)
                Converse(conversation, stop);
            else
                Pump(stop);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            // This is how a blocked source stops.
        }
        catch (Exception e)
        {
            _failure = e;
        }
        finally
        {
            queue.Close();
        }
    }

    private void Pump(CancellationToken stop)
    {
        bool live = source.IsLive;
        for (long index = 0; index < _slots && !stop.IsCancellationRequested; index++)
        {
            while (!live && queue.IsFull && !stop.IsCancellationRequested)
                Thread.Sleep(1);

            // With less than a slot of lead a slow source's frame would be late, and so would all after it.
            // Skipping regains a lead.
            if (!live && queue.Clock.CurrentSlot is >= 0 and var current && current + 1 >= index)
                index = Math.Min(current + 3, _slots - 1);

            var buffer = Claim(index);
            if (!source.Read(buffer.Frame, stop))
                return;
            Enqueue(buffer, lockStep: false, TimeSpan.Zero);
        }
    }

    /// <summary>
    /// This thread sends the replies itself, and spins while one is owed. Waking another would cost more than the slot.
    /// </summary>
    private void Converse(IConversation conversation, CancellationToken stop)
    {
        long index = 0;
        var buffer = Claim(0);
        bool inStep = false;
        while ((index < _slots || _owed.Count > 0) && !stop.IsCancellationRequested)
        {
            while (_owed.TryPeek(out var owed) && owed.Buffer.State != SlotState.Waiting)
            {
                if (owed.Buffer.State == SlotState.Solved)
                    conversation.Reply(owed.Delivery.Producer, owed.Buffer.Beams, owed.Buffer.Frame.NoisePower);
                _owed.Dequeue().Buffer.Release();
            }

            inStep &= _owed.Count > 0;
            if (inStep || _owed.Count == MaxRepliesOwed || index == _slots)
            {
                Thread.Yield();
                continue;
            }

            if (conversation.Poll(buffer.Frame, mayWait: _owed.Count == 0) is not { } delivery)
                continue;
            if (delivery.WantsReply)
            {
                buffer.Hold();
                _owed.Enqueue((buffer, delivery));
            }

            inStep = delivery.IsLockStep;
            if (inStep)
                WaitForRecorders(stop);
            Enqueue(buffer, inStep, delivery.Waited);
            buffer = Claim(++index);
        }
    }

    private void WaitForRecorders(CancellationToken stop)
    {
        foreach (var frontend in frontends)
        {
            while (frontend.NeedsTime && !stop.IsCancellationRequested)
                Thread.Sleep(1);
        }
    }

    private SlotBuffer Claim(long index)
    {
        var buffer = pool.Claim();
        buffer.Index = index;
        buffer.State = SlotState.Waiting;
        buffer.Frame.Begin(options.Cell, index, _noisePower);
        return buffer;
    }

    private void Enqueue(SlotBuffer buffer, bool lockStep, TimeSpan waited)
    {
        buffer.Arrival = queue.Clock.Ago(waited);
        buffer.IsLockStep = lockStep;
        _predictor?.Predict(buffer.Frame);
        queue.Put(buffer);
        long allocated = GC.GetAllocatedBytesForCurrentThread();
        _allocatedAtStart = _frames++ < WarmUpFrames ? allocated : _allocatedAtStart;
        Volatile.Write(ref _allocated, allocated - _allocatedAtStart);
    }
}
