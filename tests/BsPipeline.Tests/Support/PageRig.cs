using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>The slot path and the live page's state in one thread, on a fake clock. A slot serves two users.</summary>
internal sealed class PageRig : IDisposable
{
    private readonly FakeTimeProvider _clock = FakeTime.AtZero();
    private readonly SlotCounters _counters = new();
    private readonly RecordQueue _records;
    private readonly RunStatistics _statistics;
    private readonly SlotProcessor _processor;
    private readonly ChannelEmulator _channel;
    private readonly SlotBuffer _slot;
    private readonly Dashboard _dashboard;
    private readonly RadioControl[] _radios;
    private long _index;

    public PageRig(Action<PipelineOptions>? configure = null, bool hasProducer = false, params IRfFrontend[] frontends)
    {
        var options = new PipelineOptions { SlotMicroseconds = 1000, Beamformer = Method };
        options.Http.Dashboard = true;
        configure?.Invoke(options);
        _clock.Pass(1_000_000);
        var shape = options.Scheduler.CellShape(options.Beamformer);
        Cell = options.IsScheduled() ? new(options.CellOptions, shape, null) : null;
        _channel = new(shape, options.Precision, options.SlotMicroseconds, new());
        _slot = new(shape, options.Beamformer, options.Precision);
        _records = new(1, options.Beamformer.Users);
        _statistics = new(options, _counters, _clock);
        var queue = new FrameQueue(1, live: false, new(_clock, options.SlotMicroseconds, WaitPolicy.Spin), _counters);
        _processor = new(
            new(options.Beamformer, options.Precision), Cell, new(_clock, 1000, 0), queue, [], _records, _counters, _clock);
        _dashboard = new(options, _statistics, _counters, Cell, hasProducer ? Input : null, () => RunPhase.Running, _clock);
        _radios = [.. frontends.Select(frontend => new RadioControl(frontend, options.Beamformer, options.Hold, _clock))];
        _dashboard.Watch([.. _radios.Select(radio => new FrontendPump(radio, 1, options.Hold, _clock))]);
    }

    public static BeamformerOptions Method => new() { Users = 2, Streams = 1, RxAntennas = 2, TxAntennas = 8, Iterations = 1 };

    public InputEvents Input { get; } = new();

    public CellLoop? Cell { get; }

    /// <summary>Plays a slot that has these of the cell's users, after so many that were dropped.</summary>
    public void Play(int[] users, Action<CsiFrame>? change = null, int dropped = 0)
    {
        _slot.Index = _index += dropped;
        _slot.Frame.Begin(0, _index++, 0.1);
        _channel.Read(_slot.Frame, Slots.Cancellation);
        _slot.Frame.KeepOnly(users);
        change?.Invoke(_slot.Frame);
        _slot.Arrival = _clock.GetTimestamp();
        _counters.CountReceived(1 + dropped);
        _processor.Process(_slot);
        _statistics.Add(_records.TryTake()!);
        _dashboard.Beam.Apply(_slot.Beams, _slot.Frame);
        foreach (var radio in _radios)
            radio.Take(_slot.Beams, _slot.Frame, _slot.HandOver);
    }

    public void Pass(double seconds)
    {
        _clock.Advance(TimeSpan.FromSeconds(seconds));
        foreach (var radio in _radios)
            radio.Tend();
    }

    public JsonElement State(int? followed = null) => JsonDocument.Parse(_dashboard.State(followed).ToArray()).RootElement;

    public void Dispose() => _dashboard.Dispose();
}
