namespace BsPipeline.Runtime;

/// <summary>
/// The scheduling loop around a slot: who has data, who is chosen, and what they got. The frame is cut down to the chosen
/// users in place, so that all later parts see only them. With a link they get transport blocks, and otherwise their
/// Shannon rates.
/// </summary>
internal sealed class CellLoop
{
    // An outside scheduler's frames show only the chosen users, so the cell has to remember many more than a frame holds.
    private const int UsersOfOutsideScheduler = 1024;

    private readonly IScheduler _scheduler;
    private readonly RateMeter? _meter;
    private readonly UserSeats _seats;
    private readonly BurstyTraffic? _bursts;
    private readonly int[] _candidates, _chosen, _chosenSeats;
    private readonly float[] _lastWeights;
    private readonly double[] _backlog, _rates, _delivered;
    private readonly long[] _lastSeen, _admittedAt;
    private readonly bool _isScheduledOutside;
    private long _slot, _scheduledSlots;

    /// <summary>The grid is where the frames have their true channel, if that is not only at their subbands.</summary>
    public CellLoop(CellOptions options, CsiShape cell, IScheduler? own, CarrierGrid? grid = null)
    {
        _isScheduledOutside = own is null && options.Scheduler.Kind == SchedulerKind.None;
        int seats = _isScheduledOutside ? UsersOfOutsideScheduler : cell.Users;
        Link = options.Link.Enabled ? new(options, seats, grid ?? options.SubbandGrid) : null;
        _scheduler = own ?? (options.Scheduler.Kind == SchedulerKind.ProportionalFair
            ? new ProportionalFair(cell, options.Beamformer, options.Precision, options.Scheduler, CellLink.Coding(options))
            : new RoundRobin(cell.Users));
        _meter = Link is null ? new(options.Beamformer, options.Precision) : null;
        _seats = new(seats);
        Ledger = new(seats);
        _candidates = new int[cell.Users];
        _chosen = new int[options.Beamformer.Users];
        _chosenSeats = new int[options.Beamformer.Users];
        _rates = new double[options.Beamformer.Users];
        _delivered = new double[options.Beamformer.Users];
        _lastWeights = new float[seats];
        _backlog = new double[seats];
        _lastSeen = new long[seats];
        _admittedAt = new long[seats];
        _bursts = options.Scheduler.Traffic == TrafficKind.Bursty ? new(options, seats) : null;
        Present = new(cell.Users);
    }

    public CellLedger Ledger { get; }

    public CellLink? Link { get; }

    /// <summary>Nobody knows the true channel of a live source.</summary>
    public bool KnowsTruth { get; init; }

    /// <summary>The users of the newest frame, chosen or not.</summary>
    public PresentUsers Present { get; }

    /// <summary>What reached each user of the slot that was last settled, in bit/s/Hz.</summary>
    public ReadOnlySpan<double> Delivered => _delivered;

    private bool IsDownlink => Link?.IsDownlink(_slot - 1) ?? true;

    public CellReport Report(long slots) =>
        Link?.AddTo(Ledger.Report(slots) with { OnTrueChannel = KnowsTruth }, Ledger.UserRates()) ?? Ledger.Report(slots);

    /// <summary>
    /// The slots that were scheduled since a user came, and for how many, dropped ones included, it has had data and got
    /// nothing. Any thread may ask, and the answer may be a slot out of step.
    /// </summary>
    public (long Stay, long Wait) StayOf(int id) =>
        _seats.Find(id) is >= 0 and var seat ? (_scheduledSlots - _admittedAt[seat], Ledger.WaitOf(seat)) : default;

    /// <summary>
    /// The slots that were dropped before this one delivered nothing, and the same users waited in them. A user whom an outside
    /// scheduler brings back has waited since its last turn.
    /// </summary>
    public void Schedule(CsiFrame frame, long missedSlots = 0)
    {
        _slot += 1 + missedSlots;
        Present.Set(frame.UserIds);
        var seats = _seats.Seat(frame.UserIds);
        int count = 0;
        for (int position = 0; position < seats.Length; position++)
        {
            int seat = seats[position];
            bool isNew = _seats.IsNew(position);
            if (isNew)
                Admit(seat, frame.UserIds[position]);
            long since = _isScheduledOutside && !isNew ? _lastSeen[seat] + 1 : _slot - missedSlots;
            _lastSeen[seat] = _slot;
            if (ReceiveBursts(seat, since) is not { } waitsSince || !(frame.Weights[position] > 0))
                continue;
            Ledger.Attend(seat, _slot + 1 - waitsSince);
            var link = Link?[seat];
            link?.Listen(_slot);
            if (link?.CanSend ?? true)
                _candidates[count++] = position;
        }

        _scheduledSlots++;

        // An outside scheduler gets beams for its users in an uplink slot too.
        bool chooses = IsDownlink || (_isScheduledOutside && count <= _chosen.Length);
        frame.KeepOnly(_chosen.AsSpan(0, chooses ? Choose(frame, seats, count) : KeepChosen(frame, seats)));
    }

    /// <summary>Both steps that follow the hand-over.</summary>
    public void Settle(CsiFrame frame, BeamConfiguration beams)
    {
        Emulate(frame, beams);
        Account(frame, beams);
    }

    /// <summary>Finds what the true channel and the users' receivers make of the beams. No base station has to do this.</summary>
    public void Emulate(CsiFrame frame, BeamConfiguration beams)
    {
        if (!IsDownlink)
            return;
        Link?.Receive(frame, beams);
        if (Link is null && !beams.IsLate && frame.HasTruth)
            _meter!.Measure(beams, frame, frame.Truth, _rates);
    }

    /// <summary>Follows <see cref="Emulate"/>. It sends the users' data, and tells the scheduler.</summary>
    public void Account(CsiFrame frame, BeamConfiguration beams)
    {
        Array.Clear(_delivered);
        if (!IsDownlink)
            return;
        var rates = _rates.AsSpan(0, frame.Users);
        if (Link is null)
            DeliverRates(frame, beams, rates);
        else
            DeliverBlocks(Link, frame, beams, rates);
        _scheduler.Learn(frame.UserIds, rates);
    }

    private int Choose(CsiFrame frame, ReadOnlySpan<int> seats, int candidates)
    {
        int picked = _scheduler.Choose(frame, _candidates.AsSpan(0, candidates), _chosen);
        if (!TrySort(picked, _candidates.AsSpan(0, candidates)))
        {
            throw new InvalidOperationException(
                $"The scheduler {_scheduler.GetType().Name} must choose at most {_chosen.Length} distinct candidates.");
        }

        _lastWeights.AsSpan().Fill(-1);
        for (int i = 0; i < picked; i++)
        {
            int seat = _chosenSeats[i] = seats[_chosen[i]];
            _lastWeights[seat] = frame.Weights[_chosen[i]] *= (float)(Link?[seat].Weight ?? 1);
        }

        return picked;
    }

    /// <summary>An uplink slot costs nobody a turn, and leaves the beams on the last users.</summary>
    private int KeepChosen(CsiFrame frame, ReadOnlySpan<int> seats)
    {
        int kept = 0;
        for (int position = 0; position < seats.Length; position++)
        {
            if (_lastWeights[seats[position]] < 0)
                continue;
            frame.Weights[position] = _lastWeights[seats[position]];
            _chosen[kept++] = position;
        }

        return kept;
    }

    private void DeliverRates(CsiFrame frame, BeamConfiguration beams, Span<double> rates)
    {
        if (beams.IsLate)
            rates.Clear();
        else if (!frame.HasTruth)
            beams.ExpectedRates.CopyTo(rates);
        for (int position = 0; position < rates.Length; position++)
        {
            int seat = _chosenSeats[position];
            double delivered = _delivered[position] = Math.Min(rates[position], _backlog[seat]);
            _backlog[seat] -= delivered;
            Ledger.Deliver(seat, delivered);
        }
    }

    /// <summary>The scheduler learns of the new data that was sent, since it cannot know yet what has arrived.</summary>
    private void DeliverBlocks(CellLink link, CsiFrame frame, BeamConfiguration beams, Span<double> rates)
    {
        var sent = link.Send(frame, beams, _chosenSeats, _slot);
        for (int position = 0; position < rates.Length; position++)
        {
            double rate = sent[position].Bits / link.BitsPerUnit;
            rates[position] = sent[position].IsFirst ? rate : 0;
            _delivered[position] = sent[position].Arrived ? rate : 0;
            Ledger.Deliver(_chosenSeats[position], _delivered[position]);
            Ledger.Count(_chosenSeats[position], sent[position]);
        }
    }

    private void Admit(int seat, int id)
    {
        Ledger.Open(seat, id);
        _admittedAt[seat] = _scheduledSlots;
        Link?[seat].Open();
        _bursts?.Admit(seat, id, _slot);
        _lastWeights[seat] = -1;
        _backlog[seat] = _bursts is null ? double.PositiveInfinity : 0;
    }

    /// <summary>
    /// Queues what has come from a slot on. Returns the first of those slots in which the user had data, if any.
    /// </summary>
    private long? ReceiveBursts(int seat, long since)
    {
        long? waitsSince = Link?[seat].HasData ?? _backlog[seat] > 0 ? since : null;
        while (_bursts is not null && _bursts.TryTake(seat, _slot, out long arrival, out double size))
        {
            // What came while the user was out of the cell comes with it.
            arrival = Math.Max(arrival, since);
            waitsSince ??= arrival;
            if (Link is null)
                _backlog[seat] += size;
            else
                Link[seat].Receive((long)Math.Clamp(size * Link.BitsPerUnit, 1, 1e13), arrival);
        }

        return waitsSince;
    }

    private bool TrySort(int count, ReadOnlySpan<int> candidates)
    {
        if ((uint)count > (uint)_chosen.Length)
            return false;
        for (int i = 0; i < count; i++)
        {
            if (!candidates.Contains(_chosen[i]) || _chosen.AsSpan(0, i).Contains(_chosen[i]))
                return false;
            for (int j = i; j > 0 && _chosen[j - 1] > _chosen[j]; j--)
                (_chosen[j - 1], _chosen[j]) = (_chosen[j], _chosen[j - 1]);
        }

        return true;
    }
}
