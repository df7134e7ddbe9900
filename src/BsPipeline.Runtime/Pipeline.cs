using Microsoft.Extensions.Logging;

namespace BsPipeline.Runtime;

/// <summary>What a host brings in place of, or beside, the built-in parts. The host also disposes of them.</summary>
internal sealed record PipelineParts(ICsiSource? Source, IReadOnlyList<IRfFrontend> Frontends)
{
    /// <summary>Watches the slot thread's spinning between slots.</summary>
    public PlatformJitter? Jitter { get; init; }
}

/// <summary>Joins source, slot thread, front ends and telemetry, and takes them from start to a clean stop.</summary>
internal sealed class Pipeline : IDisposable
{
    private readonly TaskCompletionSource _completion = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly CancellationTokenSource _stop = new();
    private readonly Stack<IDisposable> _owned = new();
    private readonly TimeProvider _time;
    private readonly ILogger _logger;
    private readonly FrontendPump[] _frontends;
    private readonly FrameQueue _queue;
    private readonly SourcePump _source;
    private readonly TelemetryPump _telemetry;
    private readonly ThreadPlacement _placement;
    private readonly SlotCounters _counters = new();
    private Thread? _thread;
    private bool _disposed;

    public Pipeline(PipelineOptions options, PipelineParts parts, TimeProvider time, ILogger logger)
    {
        (_time, _logger) = (time, logger);
        try
        {
            options.Validate(Settings.Plain);
            _placement = new(options.RealTime, logger);
            var source = parts.Source ?? Own(SourceFactory.Create(options));
            Options = SourceFactory.FitTo(source, options);
            SourceDescription = SourceFactory.Describe(source, Options);
            Statistics = new(Options, _counters, time);
            var metrics = Own(new SlotMetrics(Options, _counters, () => _frontends ?? []));
            Own(new Exporters(Options));

            bool radio = Options.EmulatedRadio ?? source is ChannelEmulator or ChannelFile;
            var builtIn = new FrontendFactory(Options.Beamformer, Options.Precision).CreateAll([.. radio ? ["emulated"] : Array.Empty<string>(), .. Options.Frontends]);
            builtIn.ForEach(frontend => Own(frontend));
            var sizes = new QueueSizes(Options, source);
            _frontends = [.. builtIn.Concat(parts.Frontends).Select(frontend => new FrontendPump(frontend, sizes.Frontend, logger))];
            _queue = new(sizes.Input, source.IsLive, new(time, Options.SlotMicroseconds, Options.RealTime.Wait, parts.Jitter), _counters);
            _source = new(source, Options, new SlotPool(sizes.Pool(_frontends.Length), Options, sizes.CarriesTruth), _queue);
            _telemetry = new(Options, Statistics, metrics, Own(new SlotTracer(Options, time)), new(logger), time);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>The options in force, with the source's sizes.</summary>
    public PipelineOptions Options { get; }

    public string SourceDescription { get; }

    public RunStatistics Statistics { get; }

    public Task Completion => _completion.Task;

    public RunReport GetReport() => Statistics.Report(_frontends);

    public void Start()
    {
        _thread = new(Run) { Name = "bspipe slot", IsBackground = true };
        _thread.Start();
    }

    public void RequestStop()
    {
        if (_thread is null)
            _completion.TrySetResult();
        if (!_disposed)
            _stop.Cancel();
    }

    public void Dispose()
    {
        RequestStop();
        _thread?.Join();
        _disposed = true;
        while (_owned.TryPop(out var resource))
            resource.Dispose();
    }

    private TPart Own<TPart>(TPart part)
    {
        if (part is IDisposable disposable)
            _owned.Push(disposable);
        return part;
    }

    private void Run()
    {
        var failures = new List<Exception>();
        Attempt(RunSlots);
        Attempt(_stop.Cancel);
        Attempt(_source.Finish);
        Array.ForEach(_frontends, frontend => frontend.Close());
        foreach (var frontend in _frontends)
            Attempt(frontend.Finish);
        Attempt(_telemetry.Finish);
        if (failures.Count == 0)
        {
            _completion.SetResult();
            return;
        }

        _logger.PipelineFailed(failures[0].Message, failures[0]);
        _completion.SetException(failures[0]);

        void Attempt(Action step)
        {
            try
            {
                step();
            }
            catch (Exception e)
            {
                failures.Add(e);
            }
        }
    }

    private void RunSlots()
    {
        var budget = SlotRehearsal.Run(Options, _time);
        Array.ForEach(_frontends, frontend => frontend.Start());
        _telemetry.Start();
        _source.Start(_stop.Token);
        _queue.WaitUntilPrimed(_stop.Token);

        // Start-up garbage is collected now, so that it cannot cause a collection later.
        var processor = new SlotProcessor(new(Options.Beamformer, Options.Precision), budget, _frontends, _telemetry.Records, _counters, _time);
        GC.Collect();
        using (_placement.Apply())
        {
            _counters.Start();
            _queue.Clock.Start();
            try
            {
                while (_queue.Take(_stop.Token) is { } slot)
                    processor.Process(slot);
            }
            finally
            {
                _counters.Stop();
            }
        }
    }
}
