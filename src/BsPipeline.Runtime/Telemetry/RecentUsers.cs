using System.Text.Json;

namespace BsPipeline.Runtime;

/// <summary>What each user got in the last few seconds, for the live page.</summary>
internal sealed class RecentUsers(int maxUsers, double windowSeconds, TimeProvider time)
{
    private readonly Lock _lock = new();
    private readonly RecentRates _rates = new(time.Ticks(1e6 * windowSeconds));
    private readonly double[] _servedRates = new double[maxUsers];
    private long _nextIndex;

    /// <summary>The users of the newest slot. Without a scheduler they are the whole cell.</summary>
    public PresentUsers Present { get; } = new(maxUsers);

    public void Add(SlotRecord record)
    {
        Present.Set(record.UserIds);
        for (int user = 0; user < record.UserIds.Length; user++)
        {
            bool isServed = record.Outcome.Rejection == Rejection.None && record.Status[user] == UserStatus.Served;
            _servedRates[user] = isServed ? record.Rates[user] : double.NaN;
        }

        lock (_lock)
            _rates.Add(record.HandOver, record.UserIds, _servedRates, record.Delivered, Math.Max(0, record.Index - _nextIndex));
        _nextIndex = record.Index + 1;
    }

    public void Write(Utf8JsonWriter json, ReadOnlySpan<int> ids, CellLoop? cell, IMeasuredRates? radio)
    {
        json.WriteRounded("users_window_s", windowSeconds);
        json.WriteStartArray("users");
        lock (_lock)
        {
            long now = time.GetTimestamp();
            foreach (int id in ids)
                WriteUser(json, id, now, cell, radio);
        }

        json.WriteEndArray();
    }

    private void WriteUser(Utf8JsonWriter json, int id, long now, CellLoop? cell, IMeasuredRates? radio)
    {
        var sums = _rates.Of(id, now);
        var (slots, missed, isFilled) = _rates.Slots(now);

        // Only a scheduler knows of users who are in the cell and in no slot, and of those who have no data.
        var (stay, wait) = cell?.StayOf(id) ?? (_rates.SlotsSinceArrival(id), long.MaxValue);
        double ownSlots = Math.Max(1, Math.Max(sums.Turns, Math.Min(stay, slots)));

        json.WriteStartObject();
        json.WriteNumber("id", id);
        json.WriteRounded("predicted", sums.Rate ?? 0);
        json.WriteRounded("share", sums.Turns / ownSlots, digits: 3);
        if (radio?.RecentRate(id, now) is { } achieved)
            json.WriteRounded("achieved", achieved);
        if (cell?.Link is { } link)
            json.WriteRounded("mbps", link.Mbps(sums.DeliveredSum / ownSlots * slots / Math.Max(1, slots + missed)));
        json.WriteBoolean("starved", isFilled && sums.DeliveredSum == 0 && Math.Min(stay, wait) >= slots);
        json.WriteEndObject();
    }
}
