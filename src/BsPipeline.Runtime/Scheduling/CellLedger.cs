using MathNet.Numerics.Statistics;

namespace BsPipeline.Runtime;

/// <summary>
/// How a scheduled cell served its users. Throughputs are in bit/s/Hz; a user's is over the slots in which it had data.
/// </summary>
/// <param name="Users">
/// Users who had data in at least 100 slots, of the last 4096 to arrive. The figures below are over them.
/// </param>
/// <param name="Throughput">All that was delivered, over all slots that were received.</param>
/// <param name="UserThroughputP5">The 5th percentile of the users' throughputs.</param>
/// <param name="UserThroughputMin">The least of them.</param>
/// <param name="JainIndex">1 when all are equal, 1/n when one has everything.</param>
/// <param name="SumLogThroughput">The sum of their natural logarithms, with 1e-9 for none.</param>
/// <param name="LongestWaitSlots">The most slots in a row in which a user had data and got nothing.</param>
public readonly record struct CellReport(
    int Users, double Throughput, double UserThroughputP5, double UserThroughputMin,
    double JainIndex, double SumLogThroughput, long LongestWaitSlots);

/// <summary>
/// Keeps the cell's accounts in fixed memory. The slot thread writes; a report made meanwhile may be a slot out of step.
/// </summary>
internal sealed class CellLedger(int seats)
{
    private const int MaxUsers = 4096, MinSlots = 100;

    private readonly (double Delivered, long Slots)[] _current = new (double, long)[seats];
    private readonly (double Delivered, long Slots)[] _departed = new (double, long)[MaxUsers - seats];
    private readonly long[] _waited = new long[seats];
    private long _departures, _longestWait;
    private double _delivered;

    /// <summary>A new user takes the seat.</summary>
    public void Open(int seat)
    {
        if (_current[seat].Slots > 0)
            _departed[_departures++ % _departed.Length] = _current[seat];
        _current[seat] = default;
        _waited[seat] = 0;
    }

    /// <summary>The user has had data in this many slots, up to the present one.</summary>
    public void Attend(int seat, long slots)
    {
        _current[seat].Slots += slots;
        _waited[seat] += slots;
        _longestWait = Math.Max(_longestWait, _waited[seat] - 1);
    }

    public void Deliver(int seat, double amount)
    {
        _current[seat].Delivered += amount;
        _delivered += amount;
        _waited[seat] = amount > 0 ? 0 : _waited[seat];
    }

    public CellReport Report(long slots)
    {
        double[] rates =
        [
            .. _current.Concat(_departed)
                .Where(user => user.Slots >= MinSlots)
                .Select(user => user.Delivered / user.Slots)
                .Order(),
        ];
        double throughput = _delivered / Math.Max(1, slots);
        if (rates.Length == 0)
            return new(0, throughput, 0, 0, 0, 0, _longestWait);
        double squares = rates.Sum(rate => rate * rate);
        return new(
            Users: rates.Length,
            Throughput: throughput,
            UserThroughputP5: SortedArrayStatistics.QuantileCustom(rates, 0.05, QuantileDefinition.R7),
            UserThroughputMin: rates[0],
            JainIndex: squares > 0 ? rates.Sum() * rates.Sum() / (rates.Length * squares) : 0,
            SumLogThroughput: rates.Sum(rate => Math.Log(Math.Max(rate, 1e-9))),
            LongestWaitSlots: _longestWait);
    }
}
