using Microsoft.Extensions.Logging;

namespace BsPipeline.Runtime;

/// <summary>Turns the slot thread's records into statistics, metrics, traces and warnings, on a thread of its own.</summary>
internal sealed class TelemetryPump(
    PipelineOptions options, RunStatistics statistics, SlotMetrics metrics, SlotTracer tracer, FrontendPump[] frontends,
    TimeProvider time, ILogger logger)
{
    private const double QueuedMicroseconds = 500_000;
    private const int PauseMilliseconds = 2, RoundsPerPaceCheck = 500;

    private readonly SlotWarnings _slotWarnings = new(logger);
    private readonly FrontendWarnings[] _frontendWarnings =
        [.. frontends.Select(pump => new FrontendWarnings(pump.Control, options.Hold, logger))];

    private Thread? _thread;
    private volatile bool _closed;
    private bool _failed;

    public RecordQueue Records { get; } =
        new((int)Math.Clamp(QueuedMicroseconds / options.SlotMicroseconds, 1024, 8192), options.Beamformer.Users);

    public void Start()
    {
        _thread = new(Run) { Name = "bspipe telemetry", IsBackground = true };
        _thread.Start();
    }

    /// <summary>A host's listener that hangs is left behind.</summary>
    public void Finish()
    {
        _closed = true;
        _thread?.Join(TimeSpan.FromSeconds(5));
    }

    private void Run()
    {
        Posix.GiveWay();
        bool last = false;
        for (long round = 1; !last; round++)
        {
            last = _closed;
            while (Records.TryTake() is { } record)
                Digest(record);
            last &= Records.IsEmpty;
            foreach (var warnings in _frontendWarnings)
            {
                warnings.Check();
                if (last || round % RoundsPerPaceCheck == 0)
                    warnings.CheckPace();
            }

            Thread.Sleep(PauseMilliseconds);
        }
    }

    private void Digest(SlotRecord record)
    {
        try
        {
            statistics.Add(record);
            _slotWarnings.Check(record.Outcome, record.UserIds, record.Status);
            metrics.Record(record, time);
            tracer.Trace(record);
        }
        catch (Exception e)
        {
            // A host's listeners run in here.
            if (!_failed)
                logger.TelemetryFailed(e.Message, e);
            _failed = true;
        }
    }
}
