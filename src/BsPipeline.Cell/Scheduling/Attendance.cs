namespace BsPipeline.Runtime;

/// <summary>
/// Who is in the cell, what data waits for each user, and what each has been sent lately. A user keeps its seat while it is in
/// the cell, and its position is where it stands in the newest frame.
/// </summary>
internal sealed class Attendance
{
    // An outside scheduler's frames show only the chosen users, so the cell has to remember many more than a frame holds.
    private const int UsersOfOutsideScheduler = 1024;

    // A turn counts even when it brought nothing, or proportional fair would give every slot to a user in a fade.
    private const float MinRate = SetSearch.MinRate;

    private readonly UserSeats _seats;
    private readonly BurstyTraffic? _bursts;
    private readonly CellLedger _ledger;
    private readonly CellLink? _link;
    private readonly Place[] _places;
    private readonly Seat[] _seated;
    private readonly int[] _candidates;
    private readonly double _bitsPerUnit;
    private readonly float _forgetting;
    private readonly bool _isScheduledOutside;
    private int _candidateCount;
    private long _openedSlots;

    public Attendance(CellOptions options, int frameUsers, bool isScheduledOutside, CellLedger ledger, CellLink? link)
    {
        int seats = Seats(frameUsers, isScheduledOutside);
        (_isScheduledOutside, _ledger, _link) = (isScheduledOutside, ledger, link);
        (_seats, _seated) = (new(seats), new Seat[seats]);
        (_places, _candidates) = (new Place[frameUsers], new int[frameUsers]);
        _bursts = options.Scheduler.Traffic == TrafficKind.Bursty ? new(options, seats) : null;
        _bitsPerUnit = options.BitsPerUnit;
        _forgetting = 1f / options.Scheduler.AveragingSlots;
    }

    /// <summary>The open slot, counted from 1.</summary>
    public long Slot { get; private set; }

    /// <summary>The users of its frame.</summary>
    public int Count { get; private set; }

    public bool IsDownlink => _link?.IsDownlink(Slot - 1) ?? true;

    /// <summary>The positions of the users to whom something can be sent.</summary>
    public ReadOnlySpan<int> Candidates => _candidates.AsSpan(0, _candidateCount);

    public static int Seats(int frameUsers, bool isScheduledOutside) => isScheduledOutside ? UsersOfOutsideScheduler : frameUsers;

    public int SeatAt(int position) => _places[position].Seat;

    /// <summary>The weight with which a user was served in the last downlink slot; null if it was not.</summary>
    public ref float? LastWeightAt(int position) => ref _seated[SeatAt(position)].LastWeight;

    public float AverageRateAt(int position) => _seated[SeatAt(position)].AverageRate;

    /// <summary>
    /// The slots that were scheduled since a user came, and for how many, dropped ones included, it has had data and got
    /// nothing. Any thread may ask, and the answer may be a slot out of step.
    /// </summary>
    public (long Stay, long Wait) StayOf(int id) =>
        _seats.Find(id) is >= 0 and var seat ? (_openedSlots - _seated[seat].AdmittedAt, _ledger.WaitOf(seat)) : default;

    public CellUser UserAt(int position)
    {
        var place = _places[position];
        var seat = _seated[place.Seat];
        var link = _link?[place.Seat];
        return new()
        {
            Id = place.Id,
            CanBeSent = Candidates.Contains(position),
            CsiAgeSlots = place.CsiAge,
            AverageRate = seat.AverageRate,
            QueuedBits = link?.UnsentBits ?? seat.Backlog * _bitsPerUnit,
            QueueAgeSlots = Slot - link?.OldestUnsentArrival ?? 0,
            Retransmissions = link?.Retransmissions ?? 0,
            Acks = link?.Acks ?? 0,
            Nacks = link?.Nacks ?? 0,
        };
    }

    /// <summary>
    /// Takes a slot's users, their new data and their feedback. The slots that were dropped before it delivered nothing, and the
    /// same users waited in them. A user whom an outside scheduler brings back has waited since its last turn.
    /// </summary>
    public void Open(CsiFrame frame, long missedSlots)
    {
        Slot += 1 + missedSlots;
        var seats = _seats.Seat(frame.UserIds);
        (Count, _candidateCount) = (seats.Length, 0);
        for (int position = 0; position < seats.Length; position++)
        {
            int seat = seats[position];
            bool isNew = _seats.IsNew(position);
            if (isNew)
                Admit(seat, frame.UserIds[position]);
            long since = _isScheduledOutside && !isNew ? _seated[seat].LastSeen + 1 : Slot - missedSlots;
            _seated[seat].LastSeen = Slot;
            long waited = ReceiveBursts(seat, since) is { } first && frame.Weights[position] > 0 ? Slot + 1 - first : 0;
            _places[position] = new(frame.UserIds[position], seat, frame.CsiAges[position], waited);
            _link?[seat].Listen(Slot);
            if (waited > 0 && (_link?[seat].CanSend ?? true))
                _candidates[_candidateCount++] = position;
        }

        _openedSlots++;
        foreach (int position in IsDownlink ? Candidates : [])
        {
            ref float average = ref _seated[SeatAt(position)].AverageRate;
            average = Math.Max(average * (1 - _forgetting), MinRate * MinRate);
        }
    }

    /// <summary>Enters the open slot in the accounts of the users who have data.</summary>
    public void CountSlot()
    {
        foreach (ref var place in _places.AsSpan(0, Count))
        {
            if (place.WaitedSlots > 0)
                _ledger.Attend(place.Seat, place.WaitedSlots);
        }
    }

    public void ForgetLastWeights()
    {
        foreach (ref var seat in _seated.AsSpan())
            seat.LastWeight = null;
    }

    /// <summary>Adds a turn, at a rate in bit/s/Hz, to the average of the user in a seat.</summary>
    public void Credit(int seat, double rate) => _seated[seat].AverageRate += _forgetting * Math.Max((float)rate, MinRate);

    /// <summary>Without a link: takes what a rate carries in a slot from a user's queue, and returns it.</summary>
    public double Drain(int seat, double rate)
    {
        double taken = Math.Min(rate, _seated[seat].Backlog);
        _seated[seat].Backlog -= taken;
        return taken;
    }

    private void Admit(int seat, int id)
    {
        _ledger.Open(seat, id);
        _link?[seat].Open();
        _bursts?.Admit(seat, id, Slot);
        _seated[seat] =
            new() { AdmittedAt = _openedSlots, AverageRate = 1, Backlog = _bursts is null ? double.PositiveInfinity : 0 };
    }

    /// <summary>
    /// Queues what has come from a slot on. Returns the first of those slots in which the user had data, if any.
    /// </summary>
    private long? ReceiveBursts(int seat, long since)
    {
        long? waitsSince = _link?[seat].HasData ?? _seated[seat].Backlog > 0 ? since : null;
        while (_bursts is not null && _bursts.TryTake(seat, Slot, out long arrival, out double size))
        {
            // What came while the user was out of the cell comes with it.
            arrival = Math.Max(arrival, since);
            waitsSince ??= arrival;
            if (_link is null)
                _seated[seat].Backlog += size;
            else
                _link[seat].Receive((long)Math.Clamp(size * _bitsPerUnit, 1, 1e13), arrival);
        }

        return waitsSince;
    }

    /// <summary>
    /// A position of the frame. The slots waited are those since the last frame in which the user has had data.
    /// </summary>
    private readonly record struct Place(int Id, int Seat, long CsiAge, long WaitedSlots);

    private struct Seat
    {
        public long AdmittedAt, LastSeen;

        /// <summary>In bit/s/Hz times slots. A link has queues of its own.</summary>
        public double Backlog;

        public float AverageRate;
        public float? LastWeight;
    }
}
