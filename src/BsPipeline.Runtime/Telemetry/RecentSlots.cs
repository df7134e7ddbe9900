using System.Text.Json;

namespace BsPipeline.Runtime;

/// <summary>The last half minute in quarter seconds, and each user's recent rates, for the live page.</summary>
internal sealed class RecentSlots(TimeProvider time)
{
    private const int Intervals = 120;
    private const double IntervalMicroseconds = 250_000;

    private readonly Lock _lock = new();
    private readonly Interval[] _intervals = new Interval[Intervals];
    private readonly TimeHistogram _latency = new();
    private readonly RecentRates _predicted = new();
    private Interval _current;
    private long _closed, _end;

    public void Add(SlotRecord record)
    {
        lock (_lock)
        {
            if (record.HandOver >= _end)
                CloseInterval(record.HandOver);
            _latency.Add(time.Microseconds(record.Latency));
            _current.Late += record.Outcome.IsLate ? 1 : 0;
            _current.Iterations += record.Outcome.Iterations;
            _current.SumRate += record.Outcome.SumRate;
            _predicted.Add(record.UserIds, record.Rates);
        }
    }

    public void Write(Utf8JsonWriter json, EmulatedRadio? radio)
    {
        lock (_lock)
        {
            // Each is: median and largest latency, late slots, iterations, sum rate.
            json.WriteStartArray("history");
            for (long i = Math.Max(0, _closed - Intervals); i < _closed; i++)
            {
                var interval = _intervals[i % Intervals];
                json.WriteStartArray();
                foreach (double value in (ReadOnlySpan<double>)[interval.Median, interval.Largest, interval.Late, interval.Iterations, interval.SumRate])
                    json.WriteNumberValue(Math.Round(value, 2));
                json.WriteEndArray();
            }

            json.WriteEndArray();
            json.WriteStartArray("users");
            foreach (var (id, rate, share) in _predicted.Users())
            {
                json.WriteStartObject();
                json.WriteNumber("id", id);
                json.WriteNumber("predicted", Math.Round(rate, 2));
                json.WriteNumber("share", Math.Round(share, 3));
                if (radio?.RecentRate(id) is { } achieved)
                    json.WriteNumber("achieved", Math.Round(achieved, 2));
                json.WriteEndObject();
            }

            json.WriteEndArray();
        }
    }

    private void CloseInterval(long now)
    {
        if (_latency.Count is > 0 and var count)
            _intervals[_closed++ % Intervals] = new(_latency.At(50), _latency.At(100), _current.Late, _current.Iterations / count, _current.SumRate / count);
        (_current, _end) = (default, now + time.Ticks(IntervalMicroseconds));
        _latency.Clear();
    }

    private record struct Interval(double Median, double Largest, double Late, double Iterations, double SumRate);
}
