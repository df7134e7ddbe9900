namespace BsPipeline.Beamforming;

/// <summary>
/// Gives each served user a SIMD lane and brings its warm state there. The state of a user who is absent waits on a
/// bench, from which the longest absent is dropped when it is full. While the users stay the same nothing is copied.
/// </summary>
internal sealed class Roster<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const long Nobody = long.MinValue;

    private readonly int _forgetAfterSlots;
    private readonly LaneMatrix<T> _state;
    private readonly SplitMatrix<T> _bench;
    private readonly long[] _laneIds, _benchIds, _benchLastSeen;
    private readonly int[] _positions;
    private readonly bool[] _isNew, _hasMoved;
    private long _slot, _lastSeated;

    public Roster(Workspace<T, TV> workspace, BeamformerOptions options, LaneMatrix<T> state)
    {
        int places = Math.Max(128, 2 * options.Users);
        (_state, _forgetAfterSlots) = (state, options.ForgetAfterSlots);
        _bench = workspace.Matrix(places * state.Columns, state.Rows);
        _laneIds = new long[options.Users];
        _positions = new int[options.Users];
        _isNew = new bool[options.Users];
        _hasMoved = new bool[options.Users];
        (_benchIds, _benchLastSeen) = (new long[places], new long[places]);
        ForgetAll();
    }

    /// <summary>Each occupied lane's position in the frame, ascending.</summary>
    public ReadOnlySpan<int> Positions => _positions.AsSpan(0, Count);

    /// <summary>For each occupied lane, whether the last seating found no state for its user.</summary>
    public ReadOnlySpan<bool> IsNew => _isNew.AsSpan(0, Count);

    public int Count { get; private set; }

    /// <summary>For each occupied lane, whether the last seating put a user there who was not there before.</summary>
    public ReadOnlySpan<bool> HasMoved => _hasMoved.AsSpan(0, Count);

    public void BeginSlot()
    {
        _slot++;
        if (Expired(_lastSeated))
            _laneIds.AsSpan().Fill(Nobody);
    }

    public bool Knows(int id) => _laneIds.AsSpan().Contains(id) || Benched(id) >= 0;

    public void Forget(int lane) => _laneIds[lane] = Nobody;

    public void ForgetAll()
    {
        _laneIds.AsSpan().Fill(Nobody);
        _benchIds.AsSpan().Fill(Nobody);
        _benchLastSeen.AsSpan().Fill(Nobody);
        Count = 0;
    }

    /// <summary>Seats the users who are still to be served. Returns whether the set of users has changed.</summary>
    public bool Seat(ReadOnlySpan<int> ids, ReadOnlySpan<UserStatus> status)
    {
        int before = Count;
        Count = 0;
        bool changed = false;
        for (int position = 0; position < ids.Length; position++)
        {
            if (status[position] != UserStatus.Served)
                continue;
            changed |= _laneIds[Count] != ids[position] && !_laneIds.AsSpan().Contains(ids[position]);
            _positions[Count++] = position;
        }

        for (int lane = 0; lane < _laneIds.Length; lane++)
        {
            if (_laneIds[lane] != Nobody && (lane >= Count || _laneIds[lane] != ids[_positions[lane]]))
                SendToBench(lane);
        }

        for (int lane = 0; lane < Count; lane++)
        {
            _hasMoved[lane] = _laneIds[lane] == Nobody;
            _isNew[lane] = _hasMoved[lane] && !TryFetch(lane, ids[_positions[lane]]);
        }

        _lastSeated = _slot;
        return changed || Count != before;
    }

    private bool Expired(long lastSeen) => _slot - lastSeen - 1 > _forgetAfterSlots;

    private int Benched(int id)
    {
        int place = _benchIds.AsSpan().IndexOf(id);
        if (place < 0 || !Expired(_benchLastSeen[place]))
            return place;
        _benchIds[place] = _benchLastSeen[place] = Nobody;
        return -1;
    }

    private StridedMatrix<T> Place(int place) => ((StridedMatrix<T>)_bench.RowRange(place * _state.Columns, _state.Columns)).Transposed;

    private void SendToBench(int lane)
    {
        int place = _benchIds.AsSpan().IndexOf(Nobody);
        if (place < 0)
        {
            place = 0;
            for (int other = 1; other < _benchLastSeen.Length; other++)
                place = _benchLastSeen[other] < _benchLastSeen[place] ? other : place;
        }

        _state.Lane(lane).CopyTo(Place(place));
        (_benchIds[place], _benchLastSeen[place], _laneIds[lane]) = (_laneIds[lane], _lastSeated, Nobody);
    }

    private bool TryFetch(int lane, int id)
    {
        _laneIds[lane] = id;
        int place = Benched(id);
        if (place < 0)
            return false;
        Place(place).CopyTo(_state.Lane(lane));
        _benchIds[place] = _benchLastSeen[place] = Nobody;
        return true;
    }
}
