namespace BsPipeline.Beamforming;

/// <summary>
/// Gives each served user a SIMD lane and brings its warm state there. Absent users are parked, and the longest absent is
/// forgotten when there is no more room. While the users stay the same nothing is copied.
/// </summary>
internal sealed class Roster<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int MinAbsentUsers = 128;

    private readonly int _forgetAfterSlots;
    private readonly LaneMatrix<T> _state;
    private readonly LaneMatrix<T>[] _subbands;
    private readonly UserState<T>[] _inLanes, _absent;
    private readonly int[] _positions;
    private long _slot, _lastAssigned;

    /// <summary>The state has a lane for each user, and each matrix of <paramref name="subbands"/> a vector of lanes.</summary>
    public Roster(Workspace<T, TV> workspace, BeamformerOptions options, LaneMatrix<T> state, LaneMatrix<T>[]? subbands = null)
    {
        // A parked state is written whole before it is read.
        var parking = workspace.NeverRestored;
        _subbands = subbands ?? [];
        var (rows, columns) = _subbands is [var first, ..] ? (first.Rows, first.Columns * _subbands.Length * TV.Count) : (0, 0);
        int owned = subbands is null ? 0 : options.OwnColumns;
        int all = options.Users + Math.Max(MinAbsentUsers, 2 * options.Users);
        var parked = parking.Matrix(all * state.Columns, state.Rows);
        SplitMatrix<T> wide = parking.Matrix(all * rows, columns), own = parking.Matrix(all * owned, options.TxAntennas);
        UserState<T>[] users =
        [
            .. Enumerable.Range(0, all).Select(i => new UserState<T>(
                ((StridedMatrix<T>)parked.RowRange(i * state.Columns, state.Columns)).Transposed, wide.RowRange(i * rows, rows),
                own.RowRange(i * owned, owned), options)),
        ];
        (_inLanes, _absent) = (users[..options.Users], users[options.Users..]);
        _state = state;
        _forgetAfterSlots = options.ForgetAfterSlots;
        _positions = new int[options.Users];
    }

    public int Count { get; private set; }

    public ReadOnlySpan<UserState<T>> InLanes => _inLanes.AsSpan(0, Count);

    /// <summary>Each occupied lane's position in the frame, ascending.</summary>
    public ReadOnlySpan<int> Positions => _positions.AsSpan(0, Count);

    public void BeginSlot()
    {
        _slot++;
        if (HasExpired(_lastAssigned))
            Forget(_inLanes);
    }

    public bool Knows(int id) => Find(_inLanes, id) >= 0 || FindAbsent(id) >= 0;

    public void ForgetAll()
    {
        Forget(_inLanes);
        Forget(_absent);
        Count = 0;
    }

    /// <summary>Gives lanes to the users who are still to be served.</summary>
    public Admission Assign(ReadOnlySpan<int> ids, ReadOnlySpan<UserStatus> status)
    {
        int before = Count;
        bool hasStrangers = false;
        Count = 0;
        for (int position = 0; position < ids.Length; position++)
        {
            if (status[position] != UserStatus.Served)
                continue;
            hasStrangers |= _inLanes[Count].Id != ids[position] && Find(_inLanes, ids[position]) < 0;
            _positions[Count++] = position;
        }

        for (int lane = 0; lane < _inLanes.Length; lane++)
        {
            if (_inLanes[lane].Id is { } id && (lane >= Count || id != ids[_positions[lane]]))
                Park(lane);
        }

        var admission = new Admission(HasOtherUsers: hasStrangers || Count != before);
        for (int lane = 0; lane < Count; lane++)
        {
            var arrival = _inLanes[lane].Id is null ? Fetch(lane, ids[_positions[lane]]) : Arrival.Stayed;
            _inLanes[lane].Arrival = arrival;
            admission = admission.And(new(HasArrivals: arrival != Arrival.Stayed, HasNewcomers: arrival == Arrival.New));
        }

        _lastAssigned = _slot;
        return admission;
    }

    private static void Forget(UserState<T>[] users)
    {
        foreach (var user in users)
            user.Forget();
    }

    private static int Find(UserState<T>[] users, int id)
    {
        int index = 0;
        while (index < users.Length && users[index].Id != id)
            index++;
        return index < users.Length ? index : -1;
    }

    private bool HasExpired(long lastServed) => _slot - lastServed - 1 > _forgetAfterSlots;

    private int FindAbsent(int id)
    {
        int index = Find(_absent, id);
        if (index < 0 || !HasExpired(_absent[index].LastServed))
            return index;
        _absent[index].Forget();
        return -1;
    }

    private void Park(int lane)
    {
        int oldest = 0;
        for (int other = 1; other < _absent.Length && _absent[oldest].Id is not null; other++)
            oldest = _absent[other].LastServed < _absent[oldest].LastServed ? other : oldest;
        _state.Lane(lane).CopyTo(_inLanes[lane].Parked);
        for (int vector = 0; vector < _subbands.Length; vector++)
            WideMatrix<T, TV>.Of(_subbands[vector], lane).CopyTo(ParkedVector(lane, vector));
        _inLanes[lane].LastServed = _lastAssigned;
        _absent[oldest].Forget();
        (_inLanes[lane], _absent[oldest]) = (_absent[oldest], _inLanes[lane]);
    }

    private Arrival Fetch(int lane, int id)
    {
        int index = FindAbsent(id);
        if (index < 0)
        {
            _inLanes[lane].Id = id;
            return Arrival.New;
        }

        (_inLanes[lane], _absent[index]) = (_absent[index], _inLanes[lane]);
        _inLanes[lane].Parked.CopyTo(_state.Lane(lane));
        for (int vector = 0; vector < _subbands.Length; vector++)
            ParkedVector(lane, vector).CopyTo(WideMatrix<T, TV>.Of(_subbands[vector], lane));
        return Arrival.Returned;
    }

    private WideMatrix<T, TV> ParkedVector(int lane, int vector) =>
        WideMatrix<T, TV>.Of(_inLanes[lane].ParkedSubbands).ColumnRange(vector * _subbands[0].Columns, _subbands[0].Columns);
}
