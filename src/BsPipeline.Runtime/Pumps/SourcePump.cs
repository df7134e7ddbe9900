namespace BsPipeline.Runtime;

/// <summary>
/// The source's thread: fills pooled frames and queues them. For a network source it also replies.
/// </summary>
internal sealed class SourcePump(
    ICsiSource source, PipelineOptions options, SlotPool pool, FrameQueue queue, FrontendPump[] frontends, TimeProvider time)
{
    private readonly FrameFeed _feed = new(options, options.CreateIntake(source), pool, queue);
    private readonly long _slots = options.Slots ?? long.MaxValue;
    private Thread? _thread;
    private Exception? _failure;

    /// <summary>What this thread has allocated after its first frames, in which the runtime sets up its sockets.</summary>
    public long AllocatedBytes => _feed.AllocatedBytes;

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
                new ConversationLoop(conversation, options, _feed, frontends, time).Run(stop);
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

            var buffer = _feed.Claim(index);
            if (!source.Read(buffer.Frame, stop))
                return;
            _feed.PutWhole(buffer, lockStep: false, TimeSpan.Zero);
        }
    }
}
