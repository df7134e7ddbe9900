namespace BsPipeline.Cli;

/// <summary>A report in words, as labelled lines.</summary>
internal static class Summary
{
    public static string Slot(PipelineOptions options) =>
        $"{options.SlotMicroseconds:0.###} µs with a budget of {options.Budget:0.###} µs"
        + (options.AirSlot == options.SlotMicroseconds ? "" : $", standing for {options.AirSlot:0.###} µs on the air");

    public static string Method(BeamformerOptions options, SamplePrecision precision, Research.Method? method = null)
    {
        string name = method?.Name ?? options.Algorithm.ToString().ToLowerInvariant();
        string subArrays = options.SubArrays ? " on sub-arrays" : "";
        string hardware = options switch
        {
            _ when method?.Has("unquantized") == true => "hybrid with unquantised phases",
            { Digital: true } => "digital",
            { HasBeamIndices: true } => $"{options.TxPorts}/{options.RxPorts} chains{subArrays} with {TableSummary.Of(options)}",
            _ => $"{options.TxPorts}/{options.RxPorts} chains{subArrays} with {options.PhaseBits}-bit words",
        };
        return $"{name}, {Plural.Of(options.Streams, "stream")} per user, {hardware}"
            + (options.ServesFirst ? ", pipelined" : "")
            + $", {precision.ToString().ToLowerInvariant()} precision, {Beamformer.VectorBits}-bit vectors";
    }

    public static string Times(Percentiles times) =>
        $"p50 {times.P50:0.0}  p99 {times.P99:0.0}  p99.9 {times.P999:0.0}  max {times.Max:0.0} µs";

    public static string Share(long part, long whole) => $"{part} ({100.0 * part / Math.Max(1, whole):0.00} %)";

    public static string Basis(RunReport report) =>
        report.DeliveredOnTrueChannel ? "on the true channel" : "computed from the CSI";

    /// <summary>The counts that are not zero, by name.</summary>
    private static string Tally(IEnumerable<KeyValuePair<string, long>> counts) =>
        string.Join(", ", counts.Where(count => count.Value > 0).Select(count => $"{count.Key.Replace('_', ' ')} {count.Value}"));

    public static List<(string, string)> OfRun(RunReport report)
    {
        var slots = report.Slots;
        List<(string, string)> facts =
        [
            ("delivered", $"{Rate(report.DeliveredSumRateMean)} bit/s/Hz over all slots, {Basis(report)}"
                + (report.Cell?.ThroughputMbps is null ? "" : ", as Shannon rates")),
            ("slots", $"{slots.Received} received, {slots.Emitted} emitted, late {Share(slots.Late, slots.Received)}, "
                + $"dropped {Share(slots.Dropped, slots.Received)}, rejected {slots.Rejected}"),
            ("latency", $"{Times(report.LatencyUs)} from a frame's arrival to the hand-over "
                + $"(budget {report.BudgetUs:0.#} µs)"),
            ("compute", $"{Times(report.ComputeUs)} for all of a slot's work"),
            ("tracking", $"p50 {report.TrackUs.P50:0.0} µs after the hand-over; "
                + (report.SlotsPerTrackingStep is { } slotsPerStep
                    ? $"the combiners and words were renewed once in {slotsPerStep:0.00} slots"
                    : "the combiners and words were never renewed")),
            .. OfOutcomes(report),
            ("runtime", $"{report.AllocatedBytesPerSlot:0.##} bytes allocated per slot, "
                + $"{Plural.Of(report.GcCollections, "garbage collection")} ({report.GcPauseMs:0.#} ms)"),
        ];
        if (report.Cell is { } cell)
        {
            facts.Add(("cell", $"{cell.Throughput:0.00} bit/s/Hz to {Plural.Of(cell.Users, "user")}, "
                + $"5th percentile {cell.UserThroughputP5:0.00}, "
                + $"Jain's index {cell.JainIndex:0.000}, longest wait {Plural.Of(cell.LongestWaitSlots, "slot")}"));
        }

        if (report.EmulationUs is { P50: >= 1 } emulation)
        {
            facts.Add(("emulation",
                $"p50 {emulation.P50:0.0} µs for the true channel and the users' receivers, not in the times above"));
        }

        if (report.Cell is { ThroughputMbps: not null } linked)
            facts.AddRange(OfLink(linked));
        if (report.Input.Values.Any(count => count > 0))
        {
            facts.Add(("input", Tally(report.Input)));
        }

        if (report.DroppedBySource > 0)
            facts.Add(("source", $"too slow for {report.DroppedBySource} of the dropped slots"));
        if (report.UnrecordedSlots > 0)
            facts.Add(("telemetry", $"fell behind, so the times and rates lack {Plural.Of(report.UnrecordedSlots, "slot")}"));
        foreach (var frontend in report.Frontends.Where(f => f.Skipped + f.Errors > 0 || f.Mutes > 1 || f.MuteFailed))
        {
            facts.Add(("front end", $"{frontend.Name}: {frontend.Applied} applied, "
                + $"{frontend.Late} late, {frontend.Skipped} skipped, "
                + $"{Plural.Of(frontend.Errors, "error")}, muted {Plural.Of(frontend.Mutes, "time")}"
                + (frontend.MuteFailed ? ", NOT MUTED at the end" : "")));
        }

        return facts;
    }

    public static IEnumerable<(string, string)> OfOutcomes(RunReport report)
    {
        string stops = Tally(report.StopReasons);
        yield return ("iterations", $"{report.IterationsMean:0.00} per slot"
            + (stops.Length > 0 ? $"; slots by why they stopped: {stops}" : ""));
        yield return ("sum rate", $"{Rate(report.SumRateMean)} bit/s/Hz computed from the CSI"
            + (report.ExpectedSumRateMean != report.SumRateMean
                ? $", {Rate(report.ExpectedSumRateMean)} expected with its error and age"
                : "")
            + (report.AchievedSumRateMean is { } achieved
                ? $", {Rate(achieved)} achieved by the emulated radio on the true channel"
                : ""));
        if (report.UserRateMeans.Count > 0)
        {
            var rates = report.UserRateMeans.Values;
            yield return ("user rates", $"{Rate(rates.Min())} to {Rate(rates.Max())} bit/s/Hz computed from the CSI");
        }

        if (report.ResidualInterferenceMean > 0)
        {
            yield return ("interference",
                $"{10 * Math.Log10(report.ResidualInterferenceMean):0.0} dB of the signal, between the served users");
        }

        if (report.NonFiniteUsers + report.SilentUsers > 0)
        {
            yield return ("left out", $"{report.NonFiniteUsers} times a user with non-finite CSI, "
                + $"{report.SilentUsers} times one with all-zero CSI");
        }

        if (report.Limits is { } limits)
        {
            var loads = LoadTotals.Names.Zip([limits.Element, limits.Chain, limits.Protected, limits.Gain])
                .Where(limit => limit.Second is not null)
                .Select(limit => $"{limit.First} {100 * limit.Second?.Mean:0} % (at most {100 * limit.Second?.Max:0} %)");
            yield return ("limits", $"mean load: {string.Join(", ", loads)}; "
                + $"{100 * limits.PowerGivenUp.Mean:0.0} % of the power was given up");
        }

        if (report.AnalogHeld > 0)
            yield return ("analog", $"{Plural.Of(report.AnalogHeld, "slot")} kept the previous phase words");
        if (report.LoadingFallbacks > 0)
            yield return ("singular", $"{Plural.Of(report.LoadingFallbacks, "slot")} had users too alike for exact nulls");
    }

    private static IEnumerable<(string, string)> OfLink(CellReport cell)
    {
        yield return ("link",
            $"{cell.ThroughputMbps:0.0} Mbit/s {(cell.OnTrueChannel == true ? "on the true channel" : "from the CSI")}, "
            + $"users' geometric mean {cell.UserThroughputGeomeanMbps:0.0}, 5th percentile {cell.UserThroughputP5Mbps:0.0}");
        if (cell.Bler is { } bler)
        {
            yield return ("blocks",
                $"BLER {100 * bler:0.0} %, {cell.LostBlocks} lost, MCS {cell.McsMean:0.0}, {cell.LayersMean:0.0} layers");
        }

        if (cell.Packets is { } packets)
        {
            yield return ("packets", $"{packets.Delivered} delivered, {packets.Lost} lost, {packets.Waiting} waiting"
                + (packets.Delivered > 0 ? $"; delay {packets.DelayMsMean:0.00} ms, 95 % within {packets.DelayMsP95:0.00}" : ""));
        }
    }

    private static string Rate(double rate) => rate is > 0 and < 0.1 ? $"{rate:G3}" : $"{rate:0.00}";
}
