using System.Runtime.ExceptionServices;

namespace BsPipeline.Runtime;

/// <summary>The source's thread: fills pooled frames and queues them.</summary>
internal sealed class SourcePump(ICsiSource source, PipelineOptions options, SlotPool pool, FrameQueue queue)
{
    private Thread? _thread;
    private ExceptionDispatchInfo? _failure;

    public void Start(CancellationToken stop)
    {
        _thread = new(() => Run(stop)) { Name = "bspipe source", IsBackground = true };
        _thread.Start();
    }

    /// <summary>Throws what the source threw. A source that ignores cancellation is left behind.</summary>
    public void Finish()
    {
        _thread?.Join(TimeSpan.FromSeconds(2));
        _failure?.Throw();
    }

    private void Run(CancellationToken stop)
    {
        try
        {
            Pump(stop);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            // This is how a blocked source stops.
        }
        catch (Exception e)
        {
            _failure = ExceptionDispatchInfo.Capture(e);
        }
        finally
        {
            queue.Close();
        }
    }

    private void Pump(CancellationToken stop)
    {
        long slots = options.Slots ?? long.MaxValue;
        double noisePower = options.NoisePower;
        bool live = source.IsLive;
        if (live)
            queue.Clock.WaitUntilStarted(stop);
        for (long index = 0; index < slots && !stop.IsCancellationRequested; index++)
        {
            while (!live && queue.IsFull && !stop.IsCancellationRequested)
                Thread.Sleep(1);

            // A frame whose slot is over would only be dropped, and making it would put the source further behind.
            if (!live && queue.Clock.CurrentSlot is var current && current > index)
                index = Math.Min(current + 1, slots - 1);

            var buffer = pool.Claim();
            buffer.Frame.Begin(options.Cell, index, noisePower);
            if (!source.Read(buffer.Frame, stop))
                return;
            (buffer.Index, buffer.Arrival) = (index, queue.Clock.Now);
            queue.Put(buffer);
        }
    }
}
