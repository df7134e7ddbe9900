namespace BsPipeline.Runtime;

/// <summary>Turns the slot thread's records into statistics, metrics, traces and warnings, on a thread of its own.</summary>
internal sealed class TelemetryPump(
    PipelineOptions options, RunStatistics statistics, SlotMetrics metrics, SlotTracer tracer, SlotWarnings warnings, FrontendPump[] frontends, TimeProvider time)
{
    private const double QueuedMicroseconds = 500_000;

    private Thread? _thread;
    private volatile bool _closed;

    public RecordQueue Records { get; } = new((int)Math.Clamp(QueuedMicroseconds / options.SlotMicroseconds, 1024, 8192), options.Beamformer.Users);

    public void Start()
    {
        _thread = new(Run) { Name = "bspipe telemetry", IsBackground = true };
        _thread.Start();
    }

    public void Finish()
    {
        Records.Flush();
        _closed = true;
        _thread?.Join();
    }

    private void Run()
    {
        Posix.GiveWay();
        for (bool last = false; !last; Thread.Sleep(2))
        {
            last = _closed;
            Array.ForEach(frontends, frontend => frontend.WarnOfSkips());
            while (Records.TryTake() is { } record)
            {
                statistics.Add(record);
                metrics.Record(record, time);
                tracer.Trace(record);
                warnings.Check(record.Outcome, record.UserIds, record.Status);
            }
        }
    }
}
