using System.Globalization;

namespace BsPipeline.Cli;

/// <summary>Prints profiles: every detail for one size, a row each for a grid.</summary>
internal static class ProfileTables
{
    public static string Name(SizeProfile size) =>
        $"{Plural.Of(size.Users, "user")} × {size.RxAntennas} rx × {size.TxAntennas} tx, "
        + $"{Plural.Of(size.Streams, "stream")}";

    public static void Print(IReadOnlyList<SizeProfile> profiles, PipelineOptions options)
    {
        Output.Facts(
        [
            ("slot", Summary.Slot(options.AtEmulatorPace())),
            ("method",
                $"{profiles[0].Algorithm} on {Plural.Of(profiles[0].SubbandCount, "subband")}, "
                + $"{profiles[0].Precision} precision"),
            ("processor", Processor.Name),
            ("vectors", $"{Beamformer.VectorBits} bits"),
        ]);
        if (profiles is [var only])
        {
            PrintDetails(only);
            return;
        }

        Output.Table(
            [
                "users", "rx", "tx", "streams",
                "p50 µs", "p99 µs", "p99.9 µs",
                "missed %", "platform %", "delivered bit/s/Hz",
                "verdict",
            ],
            profiles.Select(p => new[]
            {
                $"{p.Users}", $"{p.RxAntennas}", $"{p.TxAntennas}", $"{p.Streams}",
                $"{p.Run.LatencyUs.P50:0.0}", $"{p.Run.LatencyUs.P99:0.0}", $"{p.Run.LatencyUs.P999:0.0}",
                $"{100 * p.MissedShare:0.00}", $"{100 * p.PlatformIdle.MissedShare:0.00}", $"{p.Run.DeliveredSumRateMean:0.0}",
                p.Fits ? "fits" : $"needs {p.SlotUsNeeded} µs",
            }));
        foreach (var profile in profiles.Where(IsStarved))
            Output.Line($"{Name(profile)}: {Starvation(profile)}");
        foreach (var profile in profiles.Where(profile => profile.Subbands.Count > 0))
            Output.Line($"{Name(profile)}: {SubbandVerdict(profile)}");
    }

    private static void PrintDetails(SizeProfile profile)
    {
        var run = profile.Run;
        IEnumerable<(string Name, Percentiles Times)> rows =
        [
            .. run.StagesUs.Select(stage => (stage.Key, stage.Value)),
            ("before the hand-over", run.HandoverUs),
            ("after the hand-over", run.TrackUs),
            ("compute", run.ComputeUs),
            ("latency from arrival", run.LatencyUs),
            ("one iteration: latency", profile.OneIteration.LatencyUs),
            ("one iteration: compute", profile.OneIteration.ComputeUs),
            ("stalls while idle", profile.PlatformIdle.StallUs),
            ("stalls between slots", profile.PlatformInRun.StallUs),
        ];
        Output.Table(
            ["µs", "p50", "p99", "p99.9", "max"],
            rows.Select(r => new[]
            {
                r.Name, $"{r.Times.P50:0.0}", $"{r.Times.P99:0.0}", $"{r.Times.P999:0.0}", $"{r.Times.Max:0.0}",
            }));
        Output.Table(
            ["budget µs", "iterations", "bit/s/Hz from CSI", "gain per 50 µs", "late %"],
            profile.BudgetCurve.Select(p => new[]
            {
                $"{p.BudgetUs}", $"{p.IterationsMean:0.00}", $"{p.SumRateMean:0.00}",
                $"{p.GainPer50Us:+0.000;-0.000;0.000}", $"{100 * p.LateShare:0.0}",
            }));
        if (profile.Subbands.Count > 0)
        {
            Output.Table(
                ["subbands", "cores", "p50 µs to the hand-over", "p50 µs in all", $"in {profile.AirSlotUs:0.###} µs"],
                profile.Subbands.Select(p => new[]
                {
                    $"{p.Subbands}", $"{p.Workers}", $"{p.HandoverUs:0.0}", $"{p.ComputeUs:0.0}",
                    p.Fits ? "fits" : "does not fit",
                }));
        }

        Output.Facts(
        [
            ("size", Name(profile)),
            .. Summary.OfRun(run).Where(fact => fact.Item1 is not ("latency" or "compute")),
            ("missed", $"{100 * profile.MissedShare:0.000} % of the slots were late or dropped"),
            ("platform", $"while idle, {Stalls(profile.PlatformIdle)}"),
            ("", profile.PlatformInRun.Seconds > 0.1
                ? $"between slots, {Stalls(profile.PlatformInRun)}"
                : "too little spinning between slots to tell"),
            ("", $"the core ran at under two thirds of its speed {100 * profile.SlowCoreShare:0.0} % of the time"),
            ("source", $"{profile.OneIteration.SourceUs:0} µs a frame, "
                + $"of which the store of CSI takes {profile.OneIteration.StoreUs:0}"),
            ("load", $"the slot thread needs {100 * profile.SlotThreadLoad:0} % of a slot and the source "
                + $"{100 * profile.SourceLoad:0} %; keep both under 70 %"),
            .. profile.Subbands.Count > 0 ? [("subbands", SubbandVerdict(profile))] : Array.Empty<(string, string)>(),
            ("verdict", Verdict(profile)),
        ]);
    }

    private static string SubbandVerdict(SizeProfile profile)
    {
        var most = profile.Subbands.GroupBy(point => point.Workers).Select(points =>
            $"{points.LastOrDefault(point => point.Fits)?.Subbands.ToString(CultureInfo.InvariantCulture) ?? "none tried"} "
            + $"on {Plural.Of(points.Key, "core")}");
        return $"in the air's slot of {profile.AirSlotUs:0.###} µs there is time for {string.Join(", and ", most)}";
    }

    private static string Stalls(JitterReport jitter) =>
        $"{jitter.StallsPerSecond:0} stalls of 10 µs or more a second, which alone would miss {100 * jitter.MissedShare:0.000} %";

    private static string Verdict(SizeProfile profile)
    {
        if (!profile.Fits)
            return $"does not fit; it needs a slot of {profile.SlotUsNeeded} µs";
        string fits = $"fits; it would fit a slot of {Math.Min(profile.SlotUsNeeded, profile.Run.SlotUs)} µs";
        if (IsStarved(profile))
            return $"{fits}. But {Starvation(profile)}";
        return profile.MissedShare > 0.001
            ? $"{fits}. For fewer missed slots, prepare the host as docs/performance.md says"
            : fits;
    }

    private static bool IsStarved(SizeProfile profile) =>
        profile.Fits && profile.Run.DroppedBySource > 0.01 * profile.Run.Slots.Received;

    private static string Starvation(SizeProfile profile) =>
        $"the source did not keep up; it takes {profile.OneIteration.SourceUs:0} µs a frame "
        + "and shares its cores with the front ends";
}
