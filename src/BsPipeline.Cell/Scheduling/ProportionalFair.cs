namespace BsPipeline.Runtime;

/// <summary>
/// Serves the set of users with the best sum of expected rates, each weighted by a power of the user's average throughput. The
/// first pick knows no limit on overlaps and a waiting user's average falls, so nobody starves.
/// </summary>
internal sealed class ProportionalFair : IScheduler
{
    // A user's yield is the share of its promised rate that its link carries, over about 20 turns.
    private const float YieldForgetting = 0.05f;

    private readonly Attendance _users;
    private readonly UserSeats _seats;
    private readonly PairTables _tables;
    private readonly SetSearch _search;
    private readonly float[] _merit, _promised, _yield;
    private readonly int[] _positions, _seatsByPosition;
    private readonly float _yieldForgetting, _fairness;

    public ProportionalFair(CellOptions options, CsiShape cell, Attendance users)
    {
        var coding = CellLink.Coding(options);
        _users = users;
        _seats = new(cell.Users);
        _tables = new(cell, options.Beamformer, options.Precision);
        _search = new(_tables, options.Beamformer.Streams, (float)options.Scheduler.MostOverlap, coding);
        (_merit, _promised, _yield) = (new float[_tables.Seats], new float[_tables.Seats], new float[_tables.Seats]);
        (_positions, _seatsByPosition) = (new int[_tables.Seats], new int[cell.Users]);
        _yieldForgetting = coding is null ? 0 : YieldForgetting;
        _fairness = (float)options.Scheduler.Fairness;
    }

    /// <summary>It gives every user of the frame its weight, chosen or not.</summary>
    public int Choose(CsiFrame frame, ReadOnlySpan<int> candidates, Span<int> chosen)
    {
        var seats = _seats.Seat(frame.UserIds);
        for (int position = 0; position < seats.Length; position++)
        {
            int seat = _seatsByPosition[position] = seats[position];
            float average = _users.AverageRateAt(position);
            frame.Weights[position] *= _fairness == 1 ? 1 / average : MathF.Pow(average, -_fairness);
            if (!_seats.IsNew(position))
                continue;
            _tables.Open(seat);
            _yield[seat] = 1;
        }

        _tables.Refresh(frame, seats, _seats);
        return ChooseBy(frame.Weights, candidates, chosen);
    }

    /// <summary>The best set of the last frame under any weights, which are by position.</summary>
    public int ChooseBy(ReadOnlySpan<float> weights, ReadOnlySpan<int> candidates, Span<int> chosen)
    {
        _merit.AsSpan().Clear();
        _promised.AsSpan().Clear();
        foreach (int position in candidates)
        {
            int seat = _seatsByPosition[position];
            _positions[seat] = position;
            _merit[seat] = _yield[seat] * weights[position];
        }

        int count = _search.Run(_merit, chosen);
        foreach (ref int pick in chosen[..count])
        {
            _promised[pick] = _search.RateOf(pick);
            pick = _positions[pick];
        }

        return count;
    }

    /// <summary>A user who was served against its choice was promised nothing, and keeps its yield.</summary>
    public void Learn(ReadOnlySpan<int> userIds, ReadOnlySpan<double> rates)
    {
        for (int i = 0; i < userIds.Length && _yieldForgetting > 0; i++)
        {
            int seat = _seats.Find(userIds[i]);
            float rate = Math.Max((float)rates[i], SetSearch.MinRate);
            if (_promised[seat] > 0)
                _yield[seat] += _yieldForgetting * (Math.Min(rate / _promised[seat], 1) - _yield[seat]);
        }
    }
}
