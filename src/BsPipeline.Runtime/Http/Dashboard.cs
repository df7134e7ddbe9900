using System.Buffers;
using System.Text.Json;

namespace BsPipeline.Runtime;

/// <summary>
/// Puts /state together. A thread of its own samples the counters, so that a page opened late still learns when things
/// happened. It keeps its buffers, because garbage made here would pause the slot thread.
/// </summary>
internal sealed class Dashboard : IDisposable
{
    private const int SampleMilliseconds = 50;

    private readonly Lock _lock = new();
    private readonly ArrayBufferWriter<byte> _text = new(1 << 16);
    private readonly Guid _runId = Guid.NewGuid();
    private readonly PipelineOptions _options;
    private readonly RecentSlots _recent;
    private readonly RecentUsers _users;
    private readonly PageTimes _times;
    private readonly ProducerPace? _producer;
    private readonly SlotCounters _counters;
    private readonly CellLoop? _cell;
    private readonly PresentUsers _present;
    private readonly Func<RunPhase> _phase;
    private readonly TimeProvider _time;
    private readonly RunCondition _condition;
    private readonly FaultWatch _faults;
    private readonly DeliveryTimeline _timeline;
    private readonly int[] _userIds;
    private volatile bool _disposed;

    public Dashboard(
        PipelineOptions options, RunStatistics statistics, SlotCounters counters, CellLoop? cell, InputEvents? input,
        Func<RunPhase> phase, TimeProvider time)
    {
        _producer = input is null ? null : new(input, time);
        _times = new(options, _producer);
        _options = options;
        _recent = statistics.Recent;
        _users = statistics.Users;
        _counters = counters;
        _present = cell?.Present ?? _users.Present;
        _cell = cell;
        _phase = phase;
        _time = time;
        _condition = new(options, _times, counters, _producer, time);
        _faults = new(_times, counters, statistics.Faults, input, time);
        _timeline = new(_times, counters, time);
        _userIds = new int[_present.MaxUsers];
        Beam = new(options.Beamformer, time);
    }

    /// <summary>The front end through which the page gets its beams.</summary>
    public BeamSnapshot Beam { get; }

    /// <summary>Starts the sampling, once the front ends are open.</summary>
    public void Watch(FrontendPump[] frontends)
    {
        lock (_lock)
        {
            _faults.Frontends = [.. frontends.Select(pump => pump.Control).Where(control => control.Frontend != Beam)];
            _timeline.Radio = RunStatistics.MeasuredRates(frontends);
            _timeline.Radio?.KeepRecentRates(_time.Ticks(1e6 * _times.UserSeconds));
            Sample();
        }

        new Thread(KeepSampling) { Name = "bspipe page", IsBackground = true }.Start();
    }

    /// <summary>Valid until the next call.</summary>
    public ReadOnlyMemory<byte> State(int? userId)
    {
        Beam.Refresh(userId);
        lock (_lock)
        {
            Sample();
            _text.ResetWrittenCount();
            using (var json = new Utf8JsonWriter(_text))
                Write(json, userId);
            return _text.WrittenMemory;
        }
    }

    public void Dispose() => _disposed = true;

    private void Write(Utf8JsonWriter json, int? userId)
    {
        json.WriteStartObject();
        json.WriteString("run_id", _runId);
        json.WriteNumber("cell", _options.Cell);
        json.WriteNumber("budget_us", _options.Budget);
        json.WritePropertyName("slots");
        JsonSerializer.Serialize(json, _counters.Slots, RunReport.Json);
        bool delivering = _condition.Write(json, _phase(), _faults.Frontends, _faults.Refused);
        var users = DistinctUsers();
        _faults.Write(json, delivering ? users : []);
        _timeline.Write(json, delivering);
        WriteLink(json);
        _recent.WriteHistory(json);
        _users.Write(json, users, _cell, _timeline.Radio);
        Beam.Write(json, userId);
        json.WriteEndObject();
    }

    private void WriteLink(Utf8JsonWriter json)
    {
        if (_cell?.Link is not { } link)
            return;
        json.WriteStartObject("link");
        json.WriteNumber(
            "throughput_mbps", link.Mbps(link.Ledger.Bits / link.BitsPerUnit / Math.Max(1, _counters.Slots.Received)));
        json.WriteNumber("bler", link.Ledger.Blocks.Bler ?? 0);
        json.WriteBoolean("on_true_channel", _cell.KnowsTruth);
        json.WriteEndObject();
    }

    /// <summary>The cell's ids in ascending order. A bad frame may repeat one.</summary>
    private Span<int> DistinctUsers()
    {
        var ids = _present.CopyTo(_userIds);
        ids.Sort();
        int count = 0;
        foreach (int id in ids)
        {
            if (count == 0 || id != ids[count - 1])
                ids[count++] = id;
        }

        return ids[..count];
    }

    private void KeepSampling()
    {
        Posix.GiveWay();
        while (!_disposed)
        {
            Thread.Sleep(SampleMilliseconds);
            lock (_lock)
                Sample();
        }
    }

    private void Sample()
    {
        long now = _time.GetTimestamp();
        _producer?.Sample(now);
        _faults.Sample(now);
        _timeline.Sample(now);
    }
}
