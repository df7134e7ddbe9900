namespace BsPipeline.Beamforming;

/// <summary>
/// Gives each served user a SIMD lane and brings its warm state there. The state of a user who is absent is parked in a
/// seat, which the longest absent loses when all are taken. While the users stay the same nothing is copied.
/// </summary>
internal sealed class Roster<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const long Nobody = long.MinValue;

    // A parked state is written whole before it is read, so this memory needs no restoring when the engine is reset.
    private readonly Workspace<T, TV> _parking = new();
    private readonly int _forgetAfterSlots;
    private readonly LaneMatrix<T> _state;
    private readonly SplitMatrix<T> _parked;
    private readonly long[] _laneIds, _seatIds, _seatLastSeen;
    private readonly int[] _positions;
    private readonly bool[] _isNew, _hasMoved;
    private long _slot, _lastAssigned;

    public Roster(BeamformerOptions options, LaneMatrix<T> state)
    {
        int seats = Math.Max(128, 2 * options.Users);
        _state = state;
        _forgetAfterSlots = options.ForgetAfterSlots;
        _parked = _parking.Matrix(seats * state.Columns, state.Rows);
        _laneIds = new long[options.Users];
        _positions = new int[options.Users];
        _isNew = new bool[options.Users];
        _hasMoved = new bool[options.Users];
        _seatIds = new long[seats];
        _seatLastSeen = new long[seats];
        ForgetAll();
    }

    /// <summary>Each occupied lane's position in the frame, ascending.</summary>
    public ReadOnlySpan<int> Positions => _positions.AsSpan(0, Count);

    /// <summary>For each occupied lane, whether the last assignment found no state for its user.</summary>
    public ReadOnlySpan<bool> IsNew => _isNew.AsSpan(0, Count);

    public int Count { get; private set; }

    /// <summary>For each occupied lane, whether the last assignment put a user there who was not there before.</summary>
    public ReadOnlySpan<bool> HasMoved => _hasMoved.AsSpan(0, Count);

    public void BeginSlot()
    {
        _slot++;
        if (Expired(_lastAssigned))
            _laneIds.AsSpan().Fill(Nobody);
    }

    public bool Knows(int id) => _laneIds.AsSpan().Contains(id) || SeatOf(id) >= 0;

    public void Forget(int lane) => _laneIds[lane] = Nobody;

    public void ForgetAll()
    {
        _laneIds.AsSpan().Fill(Nobody);
        _seatIds.AsSpan().Fill(Nobody);
        _seatLastSeen.AsSpan().Fill(Nobody);
        Count = 0;
    }

    /// <summary>Gives lanes to the users who are still to be served. Returns whether the set of users has changed.</summary>
    public bool Assign(ReadOnlySpan<int> ids, ReadOnlySpan<UserStatus> status)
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
                Park(lane);
        }

        for (int lane = 0; lane < Count; lane++)
        {
            _hasMoved[lane] = _laneIds[lane] == Nobody;
            _isNew[lane] = _hasMoved[lane] && !TryFetch(lane, ids[_positions[lane]]);
        }

        _lastAssigned = _slot;
        return changed || Count != before;
    }

    private bool Expired(long lastSeen) => _slot - lastSeen - 1 > _forgetAfterSlots;

    private int SeatOf(int id)
    {
        int seat = _seatIds.AsSpan().IndexOf(id);
        if (seat < 0 || !Expired(_seatLastSeen[seat]))
            return seat;
        _seatIds[seat] = _seatLastSeen[seat] = Nobody;
        return -1;
    }

    private StridedMatrix<T> Parked(int seat) =>
        ((StridedMatrix<T>)_parked.RowRange(seat * _state.Columns, _state.Columns)).Transposed;

    private void Park(int lane)
    {
        int seat = _seatIds.AsSpan().IndexOf(Nobody);
        if (seat < 0)
        {
            seat = 0;
            for (int other = 1; other < _seatLastSeen.Length; other++)
                seat = _seatLastSeen[other] < _seatLastSeen[seat] ? other : seat;
        }

        _state.Lane(lane).CopyTo(Parked(seat));
        _seatIds[seat] = _laneIds[lane];
        _seatLastSeen[seat] = _lastAssigned;
        _laneIds[lane] = Nobody;
    }

    private bool TryFetch(int lane, int id)
    {
        _laneIds[lane] = id;
        int seat = SeatOf(id);
        if (seat < 0)
            return false;
        Parked(seat).CopyTo(_state.Lane(lane));
        _seatIds[seat] = _seatLastSeen[seat] = Nobody;
        return true;
    }
}
