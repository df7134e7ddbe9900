using System.Diagnostics.Metrics;
using Tag = System.Collections.Generic.KeyValuePair<string, object?>;

namespace BsPipeline.Runtime;

/// <summary>The metrics of docs/telemetry.md. Recording allocates nothing, so it causes no collections.</summary>
internal sealed class SlotMetrics : IDisposable
{
    private const string Rate = "{bit/s/Hz}";

    private static readonly double[] Seconds =
        [1e-6, 2e-6, 5e-6, 10e-6, 20e-6, 35e-6, 50e-6, 75e-6, 100e-6, 125e-6, 175e-6, 250e-6, 350e-6, 500e-6, 1e-3, 2e-3, 10e-3];
    private static readonly double[] Shares = [0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 1];
    private static readonly double[] Rates = [0.5, 1, 2, 5, 10, 15, 20, 30, 50, 75, 100, 150, 200, 300, 500, 1000];

    private readonly Meter _meter = new(TelemetryOptions.SourceName);
    private readonly Tag _cell;
    private readonly Tag[] _stages = Tags("stage", StageTimes.Names), _stops = Tags("reason", OutcomeTotals.StopNames);
    private readonly Tag[] _exclusions = Tags("reason", ["served", "non_finite", "silent", "rejected"]);
    private readonly Tag[] _limits = Tags("limit", LoadTotals.Names);
    private readonly Dictionary<int, Tag> _users = [];
    private readonly Histogram<double> _latency, _compute, _stage, _iterations, _sumRate, _expectedRate;
    private readonly Histogram<double> _userRate, _interference, _load, _givenUp;
    private readonly Counter<long> _stopped, _excluded, _fallbacks, _held;

    public SlotMetrics(
        PipelineOptions options, SlotCounters counters, Func<IReadOnlyList<FrontendPump>> frontends,
        InputEvents? input, CellLoop? cell)
    {
        _cell = new("cell", options.Cell);
        _meter.CreateObservableGauge(
            "bspipe.delivered.rate", () => DeliveredRate(counters, frontends()),
            Rate, "Delivered in bit/s/Hz, the mean over all slots.");
        _latency = Histogram("bspipe.slot.latency", "s", "Time from a frame's arrival to the hand-over.", Seconds);
        _compute = Histogram("bspipe.slot.compute", "s", "All of a slot's computing.", Seconds);
        _stage = Histogram("bspipe.stage.duration", "s", "A stage's time in a slot.", Seconds);
        _iterations = Histogram("bspipe.slot.iterations", "{iteration}", "Iterations in a slot.", [1, 2, 3, 4, 6, 8, 12, 20, 50]);
        _sumRate = Histogram("bspipe.cell.rate", Rate, "Sum rate computed from the slot's CSI in bit/s/Hz.", Rates);
        _expectedRate = Histogram("bspipe.cell.expected.rate", Rate, "The same, allowing for the CSI's error and age.", Rates);
        _userRate = Histogram("bspipe.user.rate", Rate, "A user's rate on the slot's CSI in bit/s/Hz.", Rates[..9]);
        _interference = Histogram(
            "bspipe.residual.interference", "{ratio}", "Interference over signal power.",
            [1e-12, 1e-9, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1]);
        _load = Histogram("bspipe.limit.load", "{ratio}", "The share of a transmit limit that a slot takes.", Shares);
        _givenUp = Histogram("bspipe.power.given.up", "{ratio}", "The share of the power that the limits leave unsent.", Shares);
        _stopped = _meter.CreateCounter<long>("bspipe.slot.stops", "{slot}", "Slots by the reason that they stopped iterating.");
        _excluded = _meter.CreateCounter<long>("bspipe.users.excluded", "{user}", "Times that a user was left out of a slot.");
        _fallbacks = _meter.CreateCounter<long>("bspipe.loading.fallbacks", "{slot}", "Slots that fell back to light loading.");
        _held = _meter.CreateCounter<long>("bspipe.analog.holds", "{slot}", "Slots that kept the previous analog words.");
        _meter.CreateObservableCounter(
            "bspipe.tracking.steps", () => new Measurement<long>(counters.TrackingSteps, _cell),
            "{step}", "Tracking steps that have ended.");
        Count("bspipe.slots.received", "Frames that arrived or were due.", () => counters.Slots.Received);
        Count("bspipe.slots.emitted", "Configurations handed to the front ends.", () => counters.Slots.Emitted);
        Count("bspipe.slots.late", "Configurations that missed their deadline.", () => counters.Slots.Late);
        Count("bspipe.slots.dropped", "Frames that were never solved.", () => counters.Slots.Dropped);
        Count("bspipe.slots.rejected", "Frames that gave no beams.", () => counters.Slots.Rejected);
        _meter.CreateObservableCounter(
            "bspipe.gc.pause", () => new Measurement<double>(counters.Gc.Pause.TotalSeconds, _cell),
            "s", "Garbage collector pauses.");
        Gauge("bspipe.slot.budget", "s", "The latency budget.", () => options.Budget * 1e-6);
        _meter.CreateObservableCounter(
            "bspipe.frontend.slots", () => frontends().SelectMany(Outcomes), "{slot}", "Slots by front end and outcome.");
        _meter.CreateObservableGauge(
            "bspipe.achieved.rate", () => frontends().SelectMany(Achieved),
            Rate, "The emulated radio's mean sum rate in bit/s/Hz.");
        if (input is not null)
        {
            _meter.CreateObservableCounter(
                "bspipe.input.events",
                () => input.Counts().Select(count => new Measurement<long>(count.Value, _cell, new("reason", count.Key))),
                "{event}", "Connections and faults.");
        }

        if (cell is null)
            return;
        Gauge("bspipe.cell.throughput", Rate, "Delivered in bit/s/Hz, over the run.", () => Cell().Throughput);
        Gauge("bspipe.cell.edge.throughput", Rate, "The 5th-percentile user's.", () => Cell().UserThroughputP5);
        Gauge("bspipe.cell.fairness", "{index}", "Jain's index.", () => Cell().JainIndex);
        if (cell.Link is not { } link)
            return;
        Gauge("bspipe.cell.throughput.mbps", "{Mbit/s}",
            "Delivered transport blocks, over the run.", () => Cell().ThroughputMbps ?? 0);
        Gauge("bspipe.cell.edge.throughput.mbps", "{Mbit/s}",
            "The 5th-percentile user's.", () => Cell().UserThroughputP5Mbps ?? 0);
        Gauge("bspipe.cell.geomean.throughput.mbps", "{Mbit/s}",
            "The users' geometric mean.", () => Cell().UserThroughputGeomeanMbps ?? 0);
        Gauge("bspipe.cell.bler", "{ratio}",
            "First transmissions that failed, over the run.", () => link.Ledger.Blocks.Bler ?? 0);
        _meter.CreateObservableCounter(
            "bspipe.cell.delivered.bits", () => new Measurement<long>(link.Ledger.Bits, _cell), "{bit}", "Bits that arrived.");

        CellReport Cell() => cell.Report(counters.Slots.Received);
    }

    public void Record(SlotRecord record, TimeProvider time)
    {
        foreach (var status in record.Status)
        {
            if (status != UserStatus.Served)
                _excluded.Add(1, _cell, _exclusions[(int)status]);
        }

        var outcome = record.Outcome;
        if (outcome.Rejection != Rejection.None)
            return;
        _latency.Record(time.Microseconds(record.Latency) * 1e-6, _cell);
        _compute.Record(time.Microseconds(record.Compute) * 1e-6, _cell);
        for (int stage = 0; stage < _stages.Length; stage++)
            _stage.Record(time.Microseconds(record.Times.Totals[stage]) * 1e-6, _cell, _stages[stage]);
        _iterations.Record(outcome.Iterations, _cell);
        _stopped.Add(1, _cell, _stops[(int)outcome.StopReason]);
        _fallbacks.Add(outcome.UsedLoading ? 1 : 0, _cell);
        _held.Add(outcome.HeldAnalog ? 1 : 0, _cell);
        _sumRate.Record(outcome.SumRate, _cell);
        _expectedRate.Record(outcome.ExpectedSumRate, _cell);
        _interference.Record(outcome.ResidualInterference, _cell);
        RecordLoads(outcome.Loads);
        for (int position = 0; _userRate.Enabled && position < record.UserIds.Length; position++)
            _userRate.Record(record.Rates[position], _cell, UserTag(record.UserIds[position]));
    }

    public void Dispose() => _meter.Dispose();

    private static Tag[] Tags(string key, IEnumerable<string> values) => [.. values.Select(value => new Tag(key, value))];

    private void RecordLoads(in TransmitLoads loads)
    {
        if (loads == default)
            return;

        _givenUp.Record(loads.PowerGivenUp, _cell);
        for (int limit = 0; limit < _limits.Length; limit++)
        {
            if (loads[limit] > 0)
                _load.Record(loads[limit], _cell, _limits[limit]);
        }
    }

    private Tag UserTag(int id)
    {
        if (_users.TryGetValue(id, out var tag))
            return tag;
        if (_users.Count >= OutcomeTotals.MaxUsers)
            return new("user", "other");
        return _users[id] = new("user", id);
    }

    private IEnumerable<Measurement<long>> Outcomes(FrontendPump pump)
    {
        var report = pump.Report;
        (string, long)[] outcomes =
        [
            ("applied", report.Applied), ("late", report.Late), ("skipped", report.Skipped),
            ("error", report.Errors), ("muted", report.Mutes),
        ];
        foreach (var (outcome, count) in outcomes)
            yield return new(count, _cell, new("frontend", report.Name), new("outcome", outcome));
    }

    private Measurement<double> DeliveredRate(SlotCounters counters, IReadOnlyList<FrontendPump> frontends)
    {
        var delivered = Delivered.Of(counters, RunStatistics.MeasuredRates(frontends));
        return new(delivered.MeanOver(counters.Slots), _cell, new("basis", delivered.Basis));
    }

    private IEnumerable<Measurement<double>> Achieved(FrontendPump pump) =>
        pump.Control.Frontend.MeasuredRates is { MeanSumRate: { } rate } ? [new(rate, _cell)] : [];

    private Histogram<double> Histogram(string name, string unit, string description, double[] bounds) =>
        _meter.CreateHistogram<double>(name, unit, description, null, new() { HistogramBucketBoundaries = bounds });

    private void Gauge(string name, string unit, string description, Func<double> read) =>
        _meter.CreateObservableGauge(name, () => new Measurement<double>(read(), _cell), unit, description);
    private void Count(string name, string description, Func<long> read) =>
        _meter.CreateObservableCounter(name, () => new Measurement<long>(read(), _cell), "{slot}", description);
}
