using MathNet.Numerics.Statistics;

namespace BsPipeline.Runtime;

/// <summary>What a user got, in bit/s/Hz times slots, and in how many slots it had data.</summary>
internal record struct UserAccount(int Id, double Delivered, long Slots, BlockCounts Blocks);

/// <summary>
/// Keeps the cell's accounts in fixed memory. The slot thread writes; a report made meanwhile may be a slot out of step.
/// </summary>
internal sealed class CellLedger(int seats)
{
    private const int MaxUsers = 4096, MinSlots = 100;

    private readonly UserAccount[] _current = new UserAccount[seats];
    private readonly UserAccount[] _departed = new UserAccount[MaxUsers - seats];
    private readonly long[] _waited = new long[seats];
    private long _departures, _longestWait;
    private double _delivered;

    public IEnumerable<UserAccount> Accounts => _current.Concat(_departed);

    /// <summary>The slots in a row, up to now, in which the user in a seat had data and got nothing.</summary>
    public long WaitOf(int seat) => _waited[seat];

    /// <summary>Forgets all that was before.</summary>
    public void Restart()
    {
        Array.Clear(_departed);
        Array.Clear(_waited);
        foreach (ref var account in _current.AsSpan())
            account = new() { Id = account.Id };
        _delivered = _longestWait = 0;
    }

    /// <summary>A new user takes the seat.</summary>
    public void Open(int seat, int id = 0)
    {
        if (_current[seat].Slots > 0)
            _departed[_departures++ % _departed.Length] = _current[seat];
        _current[seat] = new() { Id = id };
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

    public void Count(int seat, in Transmission sent) => _current[seat].Blocks = _current[seat].Blocks.With(sent);

    /// <summary>The throughputs of the users who count, in ascending order.</summary>
    public double[] UserRates() =>
        [.. Accounts.Where(user => user.Slots >= MinSlots).Select(user => user.Delivered / user.Slots).Order()];

    public CellReport Report(long slots)
    {
        double[] rates = UserRates();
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
