namespace BsPipeline.Runtime;

/// <summary>
/// The scheduling loop around a slot: who is chosen, and what they got. The frame is cut down to the chosen users in place, so
/// that all later parts see only them. With a link they get transport blocks, and otherwise their Shannon rates.
/// </summary>
internal sealed class CellLoop
{
    private readonly Attendance _users;
    private readonly RateMeter? _meter;
    private readonly int[] _chosen, _chosenSeats;
    private readonly double[] _rates, _delivered;
    private readonly bool _isScheduledOutside;

    /// <summary>The grid is where the frames have their true channel, if that is not only at their subbands.</summary>
    public CellLoop(CellOptions options, CsiShape cell, IScheduler? own, CarrierGrid? grid = null)
    {
        _isScheduledOutside = own is null && options.Scheduler.Kind == SchedulerKind.None;
        int seats = Attendance.Seats(cell.Users, _isScheduledOutside), served = options.Beamformer.Users;
        Link = options.Link.Enabled ? new(options, seats, grid ?? options.SubbandGrid) : null;
        Ledger = new(seats);
        _users = new(options, cell.Users, _isScheduledOutside, Ledger, Link);
        State = new(_users);
        Scheduler = own ?? (options.Scheduler.Kind == SchedulerKind.ProportionalFair
            ? new ProportionalFair(options, cell, _users)
            : new RoundRobin(cell.Users));
        _meter = Link is null ? new(options.Beamformer, options.Precision) : null;
        (_chosen, _chosenSeats) = (new int[served], new int[served]);
        (_rates, _delivered) = (new double[served], new double[served]);
        Present = new(cell.Users);
    }

    public CellLedger Ledger { get; }

    public CellLink? Link { get; }

    public CellState State { get; }

    public IScheduler Scheduler { get; }

    /// <summary>Nobody knows the true channel of a live source.</summary>
    public bool KnowsTruth { get; init; }

    /// <summary>The users of the newest frame, chosen or not.</summary>
    public PresentUsers Present { get; }

    /// <summary>What reached each user of the slot that was last settled, in bit/s/Hz.</summary>
    public ReadOnlySpan<double> Delivered => _delivered;

    public bool IsDownlink => _users.IsDownlink;

    /// <summary>An outside scheduler gets beams for its users in an uplink slot too.</summary>
    private bool Chooses => IsDownlink || (_isScheduledOutside && _users.Candidates.Length <= _chosen.Length);

    public CellReport Report(long slots) =>
        Link?.AddTo(Ledger.Report(slots) with { OnTrueChannel = KnowsTruth }, Ledger.UserRates()) ?? Ledger.Report(slots);

    /// <inheritdoc cref="Attendance.StayOf"/>
    public (long Stay, long Wait) StayOf(int id) => _users.StayOf(id);

    /// <summary>Both steps that come before serving.</summary>
    public void Schedule(CsiFrame frame, long missedSlots = 0) => Keep(frame, Propose(frame, missedSlots));

    /// <summary>
    /// Opens a slot, and returns the positions of the users whom the scheduler would serve, in ascending order. Their weights are
    /// then in the frame.
    /// </summary>
    public ReadOnlySpan<int> Propose(CsiFrame frame, long missedSlots = 0)
    {
        Present.Set(frame.UserIds);
        _users.Open(frame, missedSlots);
        return _chosen.AsSpan(0, Chooses ? Choose(frame) : KeepChosen(frame));
    }

    /// <summary>Cuts the frame down to the users at these ascending positions.</summary>
    public void Keep(CsiFrame frame, ReadOnlySpan<int> positions)
    {
        _users.CountSlot();
        if (Chooses)
        {
            _users.ForgetLastWeights();
            for (int i = 0; i < positions.Length; i++)
            {
                int seat = _chosenSeats[i] = _users.SeatAt(positions[i]);
                _users.LastWeightAt(positions[i]) = frame.Weights[positions[i]] *= (float)(Link?[seat].Weight ?? 1);
            }
        }

        frame.KeepOnly(positions);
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
        if (Link is null && !beams.IsLate && IsMeasured(frame))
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
        for (int position = 0; position < rates.Length; position++)
            _users.Credit(_chosenSeats[position], rates[position]);
        Scheduler.Learn(frame.UserIds, rates);
    }

    private static bool IsMeasured(CsiFrame frame) => frame.HasTruth || frame is { HasOtherCells: true, LacksTruth: false };

    private int Choose(CsiFrame frame)
    {
        Scheduler.Observe(State);
        int picked = Scheduler.Choose(frame, _users.Candidates, _chosen);
        return TrySort(picked, _users.Candidates)
            ? picked
            : throw new InvalidOperationException(
                $"The scheduler {Scheduler.GetType().Name} must choose at most {_chosen.Length} distinct candidates.");
    }

    /// <summary>An uplink slot costs nobody a turn, and leaves the beams on the last users.</summary>
    private int KeepChosen(CsiFrame frame)
    {
        int kept = 0;
        for (int position = 0; position < frame.Users; position++)
        {
            if (_users.LastWeightAt(position) is not { } weight)
                continue;
            frame.Weights[position] = weight;
            _chosen[kept++] = position;
        }

        return kept;
    }

    private void DeliverRates(CsiFrame frame, BeamConfiguration beams, Span<double> rates)
    {
        if (beams.IsLate)
            rates.Clear();
        else if (!IsMeasured(frame))
            beams.ExpectedRates.CopyTo(rates);
        for (int position = 0; position < rates.Length; position++)
        {
            _delivered[position] = _users.Drain(_chosenSeats[position], rates[position]);
            Ledger.Deliver(_chosenSeats[position], _delivered[position]);
        }
    }

    /// <summary>The scheduler learns of the new data that was sent, since it cannot know yet what has arrived.</summary>
    private void DeliverBlocks(CellLink link, CsiFrame frame, BeamConfiguration beams, Span<double> rates)
    {
        var sent = link.Send(frame, beams, _chosenSeats, _users.Slot);
        for (int position = 0; position < rates.Length; position++)
        {
            double rate = sent[position].Bits / link.BitsPerUnit;
            rates[position] = sent[position].IsFirst ? rate : 0;
            _delivered[position] = sent[position].Arrived ? rate : 0;
            Ledger.Deliver(_chosenSeats[position], _delivered[position]);
            Ledger.Count(_chosenSeats[position], sent[position]);
        }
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
