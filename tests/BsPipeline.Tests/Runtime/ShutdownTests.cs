using System.Diagnostics.Metrics;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace BsPipeline.Tests;

/// <summary>A host's own parts may hang or throw, and its radio is still muted.</summary>
public sealed class ShutdownTests
{
    private readonly Radio _radio = new();

    [Fact]
    public async Task A_slot_thread_that_is_stuck_does_not_keep_the_radio_on()
    {
        using var release = new ManualResetEventSlim();
        await using var services = Add(new ServiceCollection())
            .AddSingleton<IScheduler>(new Stuck(_radio, release))
            .BuildServiceProvider();
        var worker = services.GetRequiredService<PipelineWorker>();
        await worker.StartAsync(Slots.Cancellation);
        Tool.Until(() => _radio.IsOn);
        await worker.StopAsync(Slots.Cancellation);
        Assert.False(_radio.IsOn);
        release.Set();
    }

    [Fact]
    public async Task A_logger_and_a_metrics_listener_that_throw_stop_nothing()
    {
        const int Cell = 4712;
        using var meters = new MeterListener
        {
            InstrumentPublished = (instrument, listener) => listener.EnableMeasurementEvents(instrument),
        };
        meters.SetMeasurementEventCallback<double>((instrument, _, tags, _) =>
        {
            if (!tags.IsEmpty && Cell.Equals(tags[0].Value))
                throw new InvalidOperationException("listener");
        });
        meters.Start();
        var log = new FullDisk();
        var report = await HostingTests.Run(services => Add(services).AddSingleton<ILoggerProvider>(log)
            .AddBsPipeline(options =>
            {
                options.Cell = Cell;
                options.Slots = 100;
            }));
        Assert.Equal((100, false, 1), (report.Slots.Received, _radio.IsOn, log.Warnings));
    }

    [Fact]
    public async Task A_mute_that_fails_is_tried_again_and_one_that_never_works_faults_the_run()
    {
        _radio.FailingMutes = 3;
        await HostingTests.Run(services => Add(services).AddBsPipeline(options => options.Slots = 20));
        Assert.Equal((false, 0), (_radio.IsOn, _radio.FailingMutes));

        _radio.FailingMutes = int.MaxValue;
        var failure = await Assert.ThrowsAsync<IOException>(
            () => HostingTests.Run(services => Add(services).AddBsPipeline(options => options.Slots = 20)));
        Assert.Equal("The radio Radio could not be muted and may still be sending. The bus is down.", failure.Message);
    }

    private IServiceCollection Add(IServiceCollection host) => host.AddSingleton<IRfFrontend>(_radio).AddBsPipeline(options =>
    {
        options.SlotMicroseconds = 2000;
        options.BudgetMicroseconds = 1e7;
        options.HoldMilliseconds = 1e7;
        options.RealTime.Wait = WaitPolicy.Sleep;
    });

    private sealed class Radio : IRfFrontend
    {
        public volatile bool IsOn;

        public int FailingMutes { get; set; }

        public void Apply(BeamConfiguration beams, CsiFrame csi) => IsOn = true;

        public void Mute()
        {
            if (FailingMutes > 0 && FailingMutes-- > 0)
                throw new IOException("The bus is down.");
            IsOn = false;
        }
    }

    private sealed class Stuck(Radio radio, ManualResetEventSlim release) : IScheduler
    {
        public int Choose(CsiFrame frame, ReadOnlySpan<int> candidates, Span<int> chosen)
        {
            chosen[0] = candidates[0];
            return 1;
        }

        public void Learn(ReadOnlySpan<int> userIds, ReadOnlySpan<double> rates)
        {
            Tool.Until(() => radio.IsOn || release.IsSet);
            release.Wait();
        }
    }

    private sealed class FullDisk : ILoggerProvider, ILogger
    {
        public int Warnings { get; private set; }

        public ILogger CreateLogger(string categoryName) =>
            categoryName == TelemetryOptions.SourceName ? this : Microsoft.Extensions.Logging.Abstractions.NullLogger.Instance;

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(
            LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
        {
            Warnings++;
            throw new IOException("No space left on device");
        }

        public void Dispose()
        {
        }
    }
}
