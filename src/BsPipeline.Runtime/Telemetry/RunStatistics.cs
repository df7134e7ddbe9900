namespace BsPipeline.Runtime;

/// <summary>Collects the records of a run into its report. Any thread may ask for the report at any time.</summary>
internal sealed class RunStatistics(PipelineOptions options, SlotCounters counters, TimeProvider time)
{
    private readonly Lock _lock = new();
    private readonly OutcomeTotals _totals = new();
    private readonly TimeHistogram _compute = new(), _serve = new(), _track = new(), _emulation = new();
    private readonly TimeHistogram[] _stages = [.. StageTimes.Names.Select(_ => new TimeHistogram())];

    /// <summary>To be read directly only after the run.</summary>
    public TimeHistogram Latency { get; } = new();

    public RecentSlots Recent { get; } = new(time);

    public RecentUsers Users { get; } = new(options.Beamformer.Users, new PageTimes(options).UserSeconds, time);

    public SlotFaults Faults { get; } = new();

    public static IMeasuredRates? MeasuredRates(IEnumerable<FrontendPump> frontends) =>
        frontends.Select(pump => pump.Control.Frontend.MeasuredRates).FirstOrDefault(rates => rates is not null);

    public void Add(SlotRecord record)
    {
        lock (_lock)
        {
            _totals.Add(record.Outcome, record.UserIds, record.Status, record.Rates);
            if (options.Http.Dashboard)
            {
                Recent.Add(record);
                Users.Add(record);
                Faults.Add(record);
            }

            if (record.Outcome.Rejection != Rejection.None)
                return;
            Latency.Add(time.Microseconds(record.Latency));
            _serve.Add(time.Microseconds(record.HandOver - record.Times.Start));
            _track.Add(time.Microseconds(record.End - record.HandOver - record.Emulation));
            _emulation.Add(time.Microseconds(record.Emulation));
            _compute.Add(time.Microseconds(record.Compute));
            for (int stage = 0; stage < _stages.Length; stage++)
                _stages[stage].Add(time.Microseconds(record.Times.Totals[stage]));
        }
    }

    public RunReport Report(IReadOnlyList<FrontendPump> frontends)
    {
        var radio = MeasuredRates(frontends);
        var delivered = Delivered.Of(counters, radio);
        var slots = counters.Slots;
        var gc = counters.Gc;
        lock (_lock)
        {
            return _totals.Report() with
            {
                SlotUs = options.SlotMicroseconds,
                BudgetUs = options.Budget,
                Slots = slots,
                DroppedBySource = counters.MissedBySource,
                ComputeUs = _compute.Percentiles,
                HandoverUs = _serve.Percentiles,
                TrackUs = _track.Percentiles,
                EmulationUs = _emulation.Percentiles.Max > 0 ? _emulation.Percentiles : null,
                SlotsPerTrackingStep = counters.TrackingSteps is > 0 and var steps ? slots.Emitted / (double)steps : null,
                LatencyUs = Latency.Percentiles,
                StagesUs = StageTimes.Names.Zip(_stages.Select(stage => stage.Percentiles)).ToDictionary(),
                AchievedSumRateMean = radio?.MeanSumRate,
                DeliveredSumRateMean = delivered.MeanOver(slots),
                DeliveredOnTrueChannel = delivered.OnTrueChannel,
                Frontends = [.. frontends.Select(pump => pump.Report)],
                AllocatedBytesPerSlot = counters.AllocatedBytes / (double)Math.Max(1, slots.Emitted + slots.Rejected),
                CompiledMethods = counters.CompiledMethods,
                GcPauseMs = gc.Pause.TotalMilliseconds,
                GcCollections = gc.Collections,
                UnrecordedSlots = counters.Unrecorded,
            };
        }
    }
}
