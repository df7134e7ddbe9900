using System.Text.Json;

namespace BsPipeline.Runtime;

/// <summary>The run's totals at regular moments, whether or not slots come. Recent figures are differences of them.</summary>
internal sealed class DeliveryTimeline(PageTimes times, SlotCounters counters, TimeProvider time)
{
    private const int Steps = 120;

    private readonly Totals[] _ring = new Totals[Steps + 1];
    private long _count;

    /// <summary>Where rates on the true channel come from, if anywhere.</summary>
    public IMeasuredRates? Radio { get; set; }

    private long Oldest => Math.Max(0, _count - _ring.Length);

    public void Sample(long now)
    {
        if (_count == 0 || time.SecondsBetween(At(_count - 1).Time, now) >= times.StepSeconds)
            _ring[_count++ % _ring.Length] = Read(now);
    }

    /// <summary>To be called after a <see cref="Sample"/>. When no beams leave on time, the recent rate is 0 at once.</summary>
    public void Write(Utf8JsonWriter json, bool delivering)
    {
        var now = Read(time.GetTimestamp());
        long start = _count - 1;
        while (start > Oldest && time.SecondsBetween(At(start).Time, now.Time) < times.RecentSeconds)
            start--;
        var then = At(start);

        var delivered = Delivered.Of(counters, Radio);
        json.WriteStartObject("delivered");
        json.WriteString("basis", delivered.Basis);
        json.WriteRounded("recent", delivering ? Rate(then, now) ?? 0 : 0);
        json.WriteRounded("run", delivered.MeanOver(now.Slots));
        json.WriteRounded("span_s", Steps * times.StepSeconds);

        // Each is: how long ago the step ended, and its rate, which is null without slots.
        json.WriteStartArray("history");
        for (long i = Oldest + 1; i < _count; i++)
            json.WriteRow(time.SecondsBetween(At(i).Time, now.Time), Rate(At(i - 1), At(i)) ?? double.NaN);
        json.WriteEndArray();
        json.WriteEndObject();

        json.WriteStartObject("recent_slots");
        json.WriteNumber("settled", now.Settled - then.Settled);
        json.WriteNumber("late", now.Slots.Late - then.Slots.Late);
        json.WriteNumber("dropped", now.Slots.Dropped - then.Slots.Dropped);
        json.WriteNumber("rejected", now.Slots.Rejected - then.Slots.Rejected);
        json.WriteEndObject();
    }

    /// <summary><see cref="Delivered.Of"/> for a part of the run, per slot; null without slots.</summary>
    private double? Rate(in Totals from, in Totals to)
    {
        long slots = to.Settled - from.Settled;
        if (slots == 0)
            return null;
        double measured = to.Measured.Computed - from.Measured.Computed;
        double share = measured > 0 ? (to.Measured.True - from.Measured.True) / measured : Radio?.TrueOverComputed ?? 1;
        return share * (to.Computed - from.Computed) / slots;
    }

    private Totals At(long index) => _ring[index % _ring.Length];

    private Totals Read(long now) => new(now, counters.Slots, counters.OnTimeRateSum, Radio?.OnTimeSums ?? default);

    private readonly record struct Totals(long Time, SlotCounts Slots, double Computed, (double True, double Computed) Measured)
    {
        /// <summary>The received slots, without one that is still being solved.</summary>
        public long Settled => Slots.Emitted + Slots.Dropped + Slots.Rejected;
    }
}
