namespace BsPipeline.Beamforming;

/// <summary>
/// Gives each user id a small number of its own, for as long as there is room. The longest absent loses it first.
/// </summary>
internal sealed class UserSeats(int capacity)
{
    private const long Nobody = long.MinValue;

    private readonly long[] _ids = [.. Enumerable.Repeat(Nobody, capacity)], _lastSeen = new long[capacity];
    private readonly int[] _seats = new int[capacity];
    private readonly bool[] _isNew = new bool[capacity];
    private long _round;

    public int Capacity => capacity;

    /// <summary>Whether the user at a position of the last call has just been seated.</summary>
    public bool IsNew(int position) => _isNew[position];

    public int Find(int id) => _ids.AsSpan().IndexOf(id);

    /// <summary>The seat of each id.</summary>
    public ReadOnlySpan<int> Seat(scoped ReadOnlySpan<int> ids)
    {
        _round++;
        for (int position = 0; position < ids.Length; position++)
        {
            int seat = _seats[position] = _ids[_seats[position]] == ids[position] ? _seats[position] : Find(ids[position]);
            _isNew[position] = seat < 0;
            if (seat >= 0)
                _lastSeen[seat] = _round;
        }

        for (int position = 0; position < ids.Length; position++)
        {
            if (!_isNew[position])
                continue;
            int seat = 0;
            for (int other = 1; other < capacity; other++)
                seat = _lastSeen[other] < _lastSeen[seat] ? other : seat;
            _seats[position] = seat;
            _ids[seat] = ids[position];
            _lastSeen[seat] = _round;
        }

        return _seats.AsSpan(0, ids.Length);
    }
}
