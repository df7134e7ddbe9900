namespace BsPipeline.Runtime;

/// <summary>
/// Serves the set of users with the best sum of expected rates, each weighted by a power of the user's average throughput. The
/// first pick knows no limit on overlaps and a waiting user's average falls, so nobody starves.
/// </summary>
internal sealed class ProportionalFair : IScheduler
{
    private const float MinRate = SetSearch.MinRate;

    // A user's yield is the share of its promised rate that its link carries, over about 20 turns.
    private const float YieldForgetting = 0.05f;

    private readonly UserSeats _seats;
    private readonly PairTables _tables;
    private readonly SetSearch _search;
    private readonly float[] _average, _merit, _promised, _yield;
    private readonly int[] _positions;
    private readonly float _forgetting, _yieldForgetting, _fairness;

    /// <summary>With a coding, it goes by what the link's blocks carry.</summary>
    public ProportionalFair(
        CsiShape cell, BeamformerOptions beamformer, SamplePrecision precision, SchedulerOptions options, BlockCoding? coding)
    {
        _seats = new(cell.Users);
        _tables = new(cell, beamformer, precision);
        _search = new(_tables, beamformer.Streams, (float)options.MostOverlap, coding);
        (_average, _merit, _promised, _yield) = (BySeat(), BySeat(), BySeat(), BySeat());
        _positions = new int[_tables.Seats];
        _forgetting = 1f / options.AveragingSlots;
        _yieldForgetting = coding is null ? 0 : YieldForgetting;
        _fairness = (float)options.Fairness;

        float[] BySeat() => new float[_tables.Seats];
    }

    public int Choose(CsiFrame frame, ReadOnlySpan<int> candidates, Span<int> chosen)
    {
        var seats = _seats.Seat(frame.UserIds);
        for (int position = 0; position < seats.Length; position++)
        {
            if (!_seats.IsNew(position))
                continue;
            _tables.Open(seats[position]);
            _average[seats[position]] = _yield[seats[position]] = 1;
        }

        _tables.Refresh(frame, seats, _seats);
        _merit.AsSpan().Clear();
        foreach (int position in candidates)
        {
            int seat = seats[position];
            _positions[seat] = position;
            _average[seat] = Math.Max(_average[seat] * (1 - _forgetting), MinRate * MinRate);
            _merit[seat] = _yield[seat] * frame.Weights[position] * Weight(seat);
        }

        int count = _search.Run(_merit, chosen);
        foreach (ref int pick in chosen[..count])
        {
            _promised[pick] = _search.RateOf(pick);
            frame.Weights[_positions[pick]] *= Weight(pick);
            pick = _positions[pick];
        }

        return count;
    }

    public void Learn(ReadOnlySpan<int> userIds, ReadOnlySpan<double> rates)
    {
        // A turn counts even when it brought nothing, or a user in a fade would take every slot.
        for (int i = 0; i < userIds.Length; i++)
        {
            int seat = _seats.Find(userIds[i]);
            float rate = Math.Max((float)rates[i], MinRate);
            _average[seat] += _forgetting * rate;
            if (_yieldForgetting > 0)
                _yield[seat] += _yieldForgetting * (Math.Min(rate / _promised[seat], 1) - _yield[seat]);
        }
    }

    private float Weight(int seat) => _fairness == 1 ? 1 / _average[seat] : MathF.Pow(_average[seat], -_fairness);
}
