namespace BsPipeline.Runtime;

/// <summary>Serves those who have waited longest.</summary>
internal sealed class RoundRobin(int cellUsers) : IScheduler
{
    private readonly UserSeats _seats = new(cellUsers);
    private readonly long[] _ticket = new long[cellUsers];
    private long _next;

    public int Choose(CsiFrame frame, ReadOnlySpan<int> candidates, Span<int> chosen)
    {
        var seats = _seats.Seat(frame.UserIds);
        for (int position = 0; position < seats.Length; position++)
        {
            if (_seats.IsNew(position))
                _ticket[seats[position]] = _next++;
        }

        int count = Math.Min(candidates.Length, chosen.Length);
        for (int i = 0; i < count; i++)
        {
            chosen[i] = candidates[0];
            foreach (int position in candidates)
                chosen[i] = _ticket[seats[position]] < _ticket[seats[chosen[i]]] ? position : chosen[i];
            _ticket[seats[chosen[i]]] = _next++;
        }

        return count;
    }
}
