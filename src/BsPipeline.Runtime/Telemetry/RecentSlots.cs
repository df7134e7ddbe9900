using System.Text.Json;

namespace BsPipeline.Runtime;

/// <summary>The last 120 quarter seconds that had slots, for the live page.</summary>
internal sealed class RecentSlots(TimeProvider time)
{
    private const int Intervals = 120;
    private const double IntervalMicroseconds = 250_000;

    private readonly Lock _lock = new();
    private readonly Interval[] _intervals = new Interval[Intervals];
    private readonly TimeHistogram _latency = new();
    private Interval _current;
    private long _closed;

    public void Add(SlotRecord record)
    {
        if (record.Outcome.Rejection != Rejection.None)
            return;
        lock (_lock)
        {
            CloseIntervalIfOver(record.HandOver);
            if (_latency.Count == 0)
                _current.First = record.HandOver;
            _current.Last = record.HandOver;
            _latency.Add(time.Microseconds(record.Latency));
            _current.Late += record.Outcome.IsLate ? 1 : 0;
            _current.Iterations += record.Outcome.Iterations;
            _current.SumRate += record.Outcome.SumRate;
        }
    }

    public void WriteHistory(Utf8JsonWriter json)
    {
        lock (_lock)
        {
            long now = time.GetTimestamp();
            CloseIntervalIfOver(now);
            long oldest = Math.Max(0, _closed - Intervals);

            // Each is: median and largest latency, late slots, iterations, sum rate.
            json.WriteStartArray("history");
            for (long i = oldest; i < _closed; i++)
            {
                var interval = _intervals[i % Intervals];
                json.WriteRow(interval.Median, interval.Max, interval.Late, interval.Iterations, interval.SumRate);
            }

            json.WriteEndArray();

            // For each of those: how long ago its first and its last slot left.
            json.WriteStartArray("history_ages_s");
            for (long i = oldest; i < _closed; i++)
            {
                var interval = _intervals[i % Intervals];
                json.WriteRow(time.SecondsBetween(interval.First, now), time.SecondsBetween(interval.Last, now));
            }

            json.WriteEndArray();
        }
    }

    private void CloseIntervalIfOver(long now)
    {
        long count = _latency.Count;
        if (count == 0 || now - _current.First < time.Ticks(IntervalMicroseconds))
            return;
        _intervals[_closed++ % Intervals] = _current with
        {
            Median = _latency.At(50),
            Max = _latency.At(100),
            Iterations = _current.Iterations / count,
            SumRate = _current.SumRate / count,
        };
        _current = default;
        _latency.Clear();
    }

    private record struct Interval(
        long First, long Last, double Median, double Max, double Late, double Iterations, double SumRate);
}
