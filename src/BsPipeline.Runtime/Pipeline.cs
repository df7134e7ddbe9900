using Microsoft.Extensions.Logging;

namespace BsPipeline.Runtime;

/// <summary>What a host brings in place of, or beside, the built-in parts. The host also disposes of them.</summary>
internal sealed record PipelineParts(ICsiSource? Source, IReadOnlyList<IRfFrontend> Frontends, IScheduler? Scheduler = null)
{
    /// <summary>Watches the slot thread's spinning between slots.</summary>
    public PlatformJitter? Jitter { get; init; }

    /// <summary>What seems wrong with how the host set it up, to be logged.</summary>
    public List<string> Doubts { get; init; } = [];
}

/// <summary>Joins source, slot thread, front ends and telemetry, for the supervisor to run.</summary>
internal sealed class Pipeline : IDisposable
{
    private readonly TaskCompletionSource _ready = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Stack<IDisposable> _owned = new();
    private readonly TimeProvider _time;
    private readonly BackgroundLog _logger;
    private readonly FrontendPump[] _frontends;
    private readonly FrameQueue _queue;
    private readonly SourcePump _source;
    private readonly TelemetryPump _telemetry;
    private readonly ThreadPlacement _placement;
    private readonly SlotCounters _counters = new();
    private readonly CellLoop? _cell;
    private readonly InputEvents? _input;
    private readonly Supervisor _supervisor;

    public Pipeline(PipelineOptions options, PipelineParts parts, TimeProvider time, ILogger logger)
    {
        _time = time;
        _logger = Own(new BackgroundLog(logger));
        try
        {
            bool scheduled = options.IsScheduled(parts.Scheduler);
            options.Validate(Settings.Plain, scheduled);
            options = parts is { Source: null, Frontends: [] } ? options.AtEmulatorPace() : options;
            parts.Doubts.ForEach(_logger.Doubt);
            _placement = new(options.RealTime, _logger);
            Source = parts.Source is { } own ? PartSetup.OnCarrier(own, options) : Own(PartSetup.OpenSource(options));
            Options = PartSetup.FitTo(Source, options, scheduled, _logger.Doubt);
            RunMemory.Require(Options, Source, scheduled, parts.Frontends.Count);
            _cell = scheduled ? Options.CreateCell(Source, parts.Scheduler) : null;

            _input = WatchInput();
            Statistics = new(Options, _counters, time);

            // An exporter may ask before there are front ends.
            var metrics = Own(new SlotMetrics(Options, _counters, () => _frontends ?? [], _input, _cell));
            var exporters = Own(new Exporters(Options, _logger));
            var dashboard = OpenDashboard();
            var server = OpenServer(dashboard);
            WebAddress = server?.Address;

            var sizes = new QueueSizes(Options, Source);
            _queue = CreateQueue(sizes, parts.Jitter);
            _frontends = [.. OpenFrontends(dashboard, parts.Frontends).Select(frontend => CreatePump(frontend, sizes))];
            _source = CreateSourcePump(sizes);
            _telemetry = CreateTelemetryPump(metrics);
            _supervisor = Own(new Supervisor(RunSlots, _source, _frontends, _telemetry, _logger));
            dashboard?.Watch(_frontends);
            server?.WarmUp();
            exporters.WarmUp();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>The options in force, with the source's sizes.</summary>
    public PipelineOptions Options { get; }

    public ICsiSource Source { get; }

    /// <summary>Null without a link.</summary>
    public CarrierGrid? Carrier => _cell?.Link?.Grid;

    public string? WebAddress { get; }

    public RunStatistics Statistics { get; }

    /// <summary>Ends when the warm-up is over and frames are taken. It never ends if the run stops before that.</summary>
    public Task Ready => _ready.Task;

    public Task Completion => _supervisor.Completion;

    public bool HasRadio => _frontends.Any(pump => pump.Control.IsRadio);

    public RunReport GetReport() => Statistics.Report(_frontends) with
    {
        Cell = _cell?.Report(_counters.Slots.Received),
        Input = _input?.Counts() ?? [],
        SourceAllocatedBytesPerSlot = _source.AllocatedBytes / (double)Math.Max(1, _counters.Slots.Received),
    };

    public void Start() => _supervisor.Start();

    public void RequestStop() => _supervisor.RequestStop();

    /// <summary>Stops the run, and returns when every radio is muted or given up.</summary>
    public void MuteRadios() => _supervisor.MuteRadios();

    public void Dispose()
    {
        while (_owned.TryPop(out var resource))
            resource.Dispose();
    }

    private TPart Own<TPart>(TPart part)
    {
        if (part is IDisposable disposable)
            _owned.Push(disposable);
        return part;
    }

    private InputEvents? WatchInput()
    {
        var input = Source.Conversation?.Events;
        input?.FrameRefused += _counters.CountRefused;
        input?.FirstTime += kind =>
        {
            if (kind is not (InputEvent.Connected or InputEvent.Wrapped))
                _logger.InputFault(InputEvents.Name(kind), InputEvents.Describe(kind));
        };
        return input;
    }

    private Dashboard? OpenDashboard() =>
        Options.Http.Dashboard ? Own(new Dashboard(Options, Statistics, _counters, _cell, _input, Phase, _time)) : null;

    private StatusServer? OpenServer(Dashboard? dashboard) =>
        Options.Http.PortInUse is { } port ? Own(new StatusServer(Options, port, Health, dashboard)) : null;

    private FrameQueue CreateQueue(QueueSizes sizes, PlatformJitter? jitter)
    {
        var clock = new SlotClock(_time, Options.SlotMicroseconds, Options.RealTime.Wait, jitter);
        return new(sizes.Input, Source.IsLive, clock, _counters);
    }

    private List<IRfFrontend> OpenFrontends(Dashboard? dashboard, IReadOnlyList<IRfFrontend> ofHost)
    {
        var frontends =
            new FrontendFactory(Options.Beamformer, Options.Precision, Options.SlotMicroseconds, _logger, _time, Carrier)
                .CreateAll(PartSetup.Frontends(Options, Source));
        frontends.ForEach(frontend => Own(frontend));
        foreach (var frontend in Carrier is null ? [] : ofHost)
            frontend.MeasuredRates?.MeasureOn(Carrier!);
        return dashboard is null ? [.. frontends, .. ofHost] : [.. frontends, dashboard.Beam, .. ofHost];
    }

    private FrontendPump CreatePump(IRfFrontend frontend, QueueSizes sizes)
    {
        var control = new RadioControl(frontend, Options.Beamformer, Options.Hold, _time);
        return new(control, sizes.Frontend, Options.Hold, _time) { GivesWayTo = frontend.MeasuredRates is null ? null : _queue };
    }

    private SourcePump CreateSourcePump(QueueSizes sizes)
    {
        var pool = new SlotPool(
            sizes.Pool(_frontends.Length), Source.Shape, Options, sizes.CarriesTruth, Source.WholeCarrierShape);
        return new(Source, Options, pool, _queue, _frontends, _time);
    }

    private TelemetryPump CreateTelemetryPump(SlotMetrics metrics) =>
        new(Options, Statistics, metrics, Own(new SlotTracer(Options, _time)), _frontends, _time, _logger);

    /// <summary>The page may ask before there is a supervisor.</summary>
    private RunPhase Phase()
    {
        if (_supervisor is { Completion.IsCompleted: true })
            return RunPhase.Ended;
        return Ready.IsCompleted ? RunPhase.Running : RunPhase.WarmingUp;
    }

    /// <summary>Alive until the run ends; ready while the radios have fresh beams.</summary>
    private (bool Alive, bool Ready) Health()
    {
        bool alive = !Completion.IsCompleted;
        long lastOnTime = _counters.LastOnTime;
        return (alive, alive && lastOnTime != 0 && _time.GetElapsedTime(lastOnTime) <= Options.Hold);
    }

    private void RunSlots(CancellationToken stop)
    {
        var budget = SlotRehearsal.Run(Options, Source, _cell is not null, _time, stop);
        _source.Start(stop);
        _queue.WaitUntilPrimed(stop);

        // Start-up garbage is collected now, so that it cannot cause a collection later.
        var beamformer = new Beamformer(Options.Beamformer, Options.Precision);
        var processor = new SlotProcessor(beamformer, _cell, budget, _queue, _frontends, _telemetry.Records, _counters, _time);
        GC.Collect();
        using (_placement.Apply(beamformer.WorkerThreads))
        {
            _ready.SetResult();
            _counters.Start();
            _queue.Clock.Start();
            try
            {
                while (_queue.Take(stop) is { } slot)
                    processor.Process(slot);
            }
            finally
            {
                _counters.Stop();
            }
        }
    }
}
