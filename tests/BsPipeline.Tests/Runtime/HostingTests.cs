using System.Diagnostics;
using System.Diagnostics.Metrics;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace BsPipeline.Tests;

internal sealed class Collector(Action<BeamConfiguration, CsiFrame>? check = null) : IRfFrontend
{
    public List<long> Slots { get; } = [];

    public bool Completed { get; private set; }

    public void Apply(BeamConfiguration beams, CsiFrame csi)
    {
        check?.Invoke(beams, csi);
        Slots.Add(beams.Slot);
    }

    public void Complete() => Completed = true;
}

/// <summary>The worker in a host, on the real clock. Nothing here depends on how long anything takes.</summary>
public sealed class HostingTests
{
    [Fact]
    public async Task It_runs_with_the_hosts_own_source_and_front_end()
    {
        var source = new Burst(400);
        var collector = new Collector(Slots.AssertSound);
        var report = await Run(
            services => services.AddSingleton<ICsiSource>(source).AddSingleton<IRfFrontend>(collector).AddBsPipeline());
        Assert.Equal(source.Made, report.Slots.Received);
        Assert.Equal(new FrontendReport("Collector", report.Slots.Emitted, 0, 0, 1), Assert.Single(report.Frontends));
        Assert.Equal(collector.Slots.Order().Distinct(), collector.Slots);
        Assert.DoesNotContain(collector.Slots, slot => slot % 10 == 3);
        Assert.Equal((399, true, 0), (collector.Slots[^1], collector.Completed, report.AllocatedBytesPerSlot));
    }

    [Fact]
    public async Task Two_calls_add_up_with_a_warning_unless_they_name_two_cells()
    {
        var transcript = new WarningList();
        var report = await Run(services => services.AddLogging(logging => logging.AddProvider(transcript))
            .AddBsPipeline(options => (options.Cell, options.Slots) = (3, 9))
            .AddBsPipeline(options => options.Slots = 2));
        Assert.Equal(2, report.Slots.Received);
        Assert.Contains(transcript.Lines, line => line.Contains("AddBsPipeline replaces Slots of", StringComparison.Ordinal));

        var refusal = await Assert.ThrowsAsync<BadInputException>(() =>
            Run(services => services.AddBsPipeline(options => options.Cell = 0).AddBsPipeline(options => options.Cell = 1)));
        Assert.Contains("for cell 0 and for cell 1", refusal.Message);
    }

    [Fact]
    public async Task A_front_end_that_throws_or_hangs_harms_no_other()
    {
        using var release = new ManualResetEventSlim();
        var healthy = new Collector();
        var report = await Run(services => services
            .AddSingleton<IRfFrontend>(new Collector((_, _) => throw new IOException("unplugged")))
            .AddSingleton<IRfFrontend>(new Collector((_, _) => release.Wait(Slots.Cancellation)))
            .AddSingleton<IRfFrontend>(healthy)
            .AddBsPipeline(options =>
            {
                options.Slots = 300;
                options.SlotMicroseconds = 1000;
                options.RealTime.Wait = WaitPolicy.Sleep;
            }));
        release.Set();
        long emitted = report.Slots.Emitted;
        Assert.Equal(
            [(emitted - report.Slots.Late, 0), (0, emitted), (0, 0), (emitted, 0)],
            report.Frontends.Select(frontend => (frontend.Applied, frontend.Errors)));
        Assert.Equal((300, true), (report.Slots.Received, healthy.Completed));
    }

    [Fact]
    public void Collections_and_their_pauses_count_only_during_the_run()
    {
        GC.Collect(0);
        var counters = new SlotCounters();
        var before = GC.GetTotalPauseDuration();
        var collectionsBefore = GC.CollectionCount(0);
        counters.Start();
        GC.Collect(0);
        counters.Stop();
        var pause = GC.GetTotalPauseDuration() - before;
        var collections = GC.CollectionCount(0) - collectionsBefore;
        GC.Collect(0);
        Assert.InRange(counters.Gc.Pause, TimeSpan.FromTicks(1), pause);
        Assert.InRange(counters.Gc.Collections, 1, collections);
    }

    [Fact]
    public async Task A_failing_source_stops_the_host_and_shows_in_the_completion()
    {
        var failure = await Assert.ThrowsAsync<IOException>(
            () => Run(services => services.AddSingleton<ICsiSource>(new Burst(5, fails: true)).AddBsPipeline()));
        Assert.Equal("cable cut", failure.Message);
    }

    [Fact]
    public async Task Metrics_agree_with_the_report_and_traces_come_from_another_thread()
    {
        const int Cell = 4711;
        var sums = new Dictionary<string, double>();
        var spans = new List<(Activity Span, string? Thread)>();
        using var meters = new MeterListener
        {
            InstrumentPublished = (instrument, listener) => listener.EnableMeasurementEvents(instrument),
        };
        meters.SetMeasurementEventCallback<double>((instrument, value, tags, _) => Add(instrument, value, tags));
        meters.SetMeasurementEventCallback<long>((instrument, value, tags, _) => Add(instrument, value, tags));
        meters.Start();
        using var tracer = new ActivityListener
        {
            ShouldListenTo = source => source.Name == TelemetryOptions.SourceName,
            Sample = (ref _) => ActivitySamplingResult.AllData,
            ActivityStopped = span =>
            {
                lock (spans)
                    spans.Add((span, Thread.CurrentThread.Name));
            },
        };
        ActivitySource.AddActivityListener(tracer);

        var report = await Run(
            services => services.AddBsPipeline(options =>
            {
                options.Cell = Cell;
                options.Slots = 500;
                options.Telemetry.TraceEverySlots = 100;
            }),
            meters.RecordObservableInstruments);
        long emitted = report.Slots.Emitted;
        Assert.Equal(
            [500, emitted, report.Slots.Late, report.Slots.Dropped, 0, emitted],
            "slots.received slots.emitted slots.late slots.dropped slots.rejected slot.stops".Split(' ')
                .Select(name => sums[$"bspipe.{name}"]));
        Assert.Equal(report.SumRateMean, sums["bspipe.cell.rate"] / emitted, 1e-6);
        Assert.Equal(report.SumRateMean, sums["bspipe.user.rate"] / emitted, 1e-6);
        Assert.Equal(report.IterationsMean, sums["bspipe.slot.iterations"] / emitted, 1e-6);
        Assert.InRange(sums["bspipe.stage.duration"], 1e-6, sums["bspipe.slot.compute"]);

        lock (spans)
        {
            var slots = spans.Where(span => Cell.Equals(span.Span.GetTagItem("cell"))).ToList();
            Assert.Equal((emitted + 99) / 100, slots.Count);
            Assert.All(slots, slot => Assert.Equal("bspipe telemetry", slot.Thread));
            Assert.Equal(StageTimes.Names.Order(),
                spans.Where(span => span.Span.ParentSpanId == slots[0].Span.SpanId)
                    .Select(span => span.Span.OperationName).Distinct().Order());
        }

        void Add(Instrument instrument, double value, ReadOnlySpan<KeyValuePair<string, object?>> tags)
        {
            if (!tags.IsEmpty && Cell.Equals(tags[0].Value))
                sums[instrument.Name] = sums.GetValueOrDefault(instrument.Name) + value;
        }
    }

    internal static async Task<RunReport> Run(Action<IServiceCollection> add, Action? beforeDisposal = null)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        add(builder.Services);
        using var host = builder.Build();
        var worker = host.Services.GetRequiredService<PipelineWorker>();
        await host.StartAsync(Slots.Cancellation);
        await host.WaitForShutdownAsync(Slots.Cancellation);
        await worker.Completion;
        beforeDisposal?.Invoke();
        return worker.GetReport();
    }

    /// <summary>A live source at full speed whose users vary, and whose every tenth frame is all NaN.</summary>
    private sealed class Burst(int frames, bool fails = false) : ICsiSource
    {
        private readonly Random _random = new(1);

        public CsiShape Shape => new(3, 2, 12);

        public bool IsLive => true;

        public int Made { get; private set; }

        public bool Read(CsiFrame frame, CancellationToken cancellation)
        {
            if (Made == frames)
                return fails ? throw new IOException("cable cut") : false;
            frame.Users = _random.Next(1, 4);
            frame.CopyFrom<Complex>(
                (Slots.Random(_random, frame.Users, 24) * (Made++ % 10 == 3 ? double.NaN : 1)).ToRowMajorArray());
            return true;
        }
    }
}
