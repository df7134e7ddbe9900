namespace BsPipeline.Runtime;

/// <summary>
/// The scheduling loop around a slot: who has data, who is chosen, and what they got. The frame is cut down to the chosen
/// users in place, so that all later parts see only them.
/// </summary>
internal sealed class CellLoop
{
    private readonly IScheduler _scheduler;
    private readonly RateMeter _meter;
    private readonly UserSeats _seats;
    private readonly SchedulerOptions _options;
    private readonly int[] _candidates, _chosen;
    private readonly double[] _backlog, _rates;
    private readonly long[] _nextBurst;
    private readonly double _slotsPerBurst;
    private SplitMix _random;
    private long _slot;

    public CellLoop(PipelineOptions options, CsiShape cell, IScheduler? own)
    {
        _options = options.Scheduler;
        _scheduler = own ?? (_options.Kind == SchedulerKind.RoundRobin
            ? new RoundRobin(cell.Users)
            : new ProportionalFair(cell, options.Beamformer, options.Precision, _options));
        _meter = new(options.Beamformer, options.Precision);
        _seats = new(cell.Users);
        Ledger = new(cell.Users);
        _candidates = new int[cell.Users];
        _chosen = new int[options.Beamformer.Users];
        _rates = new double[options.Beamformer.Users];
        _backlog = new double[cell.Users];
        _nextBurst = new long[cell.Users];
        _slotsPerBurst = 1e6 / (_options.BurstsPerSecond * options.SlotMicroseconds);
        _random = new(options.Emulator.Seed, -1);
        Present = new(cell.Users);
    }

    public CellLedger Ledger { get; }

    /// <summary>The users of the newest frame, chosen or not.</summary>
    public PresentUsers Present { get; }

    /// <summary>The slots that were dropped before this one delivered nothing, and the same users waited in them.</summary>
    public void Schedule(CsiFrame frame, long missedSlots = 0)
    {
        _slot += 1 + missedSlots;
        Present.Set(frame.UserIds);
        var seats = _seats.Seat(frame.UserIds);
        int count = 0;
        for (int position = 0; position < seats.Length; position++)
        {
            int seat = seats[position];
            if (_seats.IsNew(position))
                Admit(seat);
            while (_options.Traffic == TrafficKind.Bursty && _nextBurst[seat] <= _slot)
            {
                _backlog[seat] += Exponential(_options.BurstSize);
                _nextBurst[seat] = Math.Max(_nextBurst[seat], _slot - missedSlots) + 1 + (long)Exponential(_slotsPerBurst);
            }

            bool waiting = _backlog[seat] > 0 && frame.Weights[position] > 0;
            if (!waiting)
                continue;
            Ledger.Attend(seat, 1 + missedSlots);
            _candidates[count++] = position;
        }

        int picked = _scheduler.Choose(frame, _candidates.AsSpan(0, count), _chosen);
        if (!TrySort(picked, _candidates.AsSpan(0, count)))
        {
            throw new InvalidOperationException(
                $"The scheduler {_scheduler.GetType().Name} must choose at most {_chosen.Length} distinct candidates.");
        }

        frame.KeepOnly(_chosen.AsSpan(0, picked));
    }

    public void Settle(CsiFrame frame, BeamConfiguration beams)
    {
        var rates = _rates.AsSpan(0, frame.Users);
        if (beams.IsLate)
            rates.Clear();
        else if (frame.HasTruth)
            _meter.Measure(beams, frame, frame.Truth, rates);
        else
            beams.ExpectedRates.CopyTo(rates);
        _scheduler.Learn(frame.UserIds, rates);
        for (int position = 0; position < rates.Length; position++)
        {
            int seat = _seats.Find(frame.UserIds[position]);
            double delivered = Math.Min(rates[position], _backlog[seat]);
            _backlog[seat] -= delivered;
            Ledger.Deliver(seat, delivered);
        }
    }

    private void Admit(int seat)
    {
        Ledger.Open(seat);
        _backlog[seat] = _options.Traffic == TrafficKind.Bursty ? 0 : double.PositiveInfinity;
        _nextBurst[seat] = _slot + (long)Exponential(_slotsPerBurst);
    }

    private double Exponential(double mean) => -mean * Math.Log(1 - _random.NextUniform());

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
