using ScottPlot.TickGenerators;

namespace BsPipeline.Cli;

/// <summary>The latency tail and the budget curve, a line per size.</summary>
internal static class ProfilePlots
{
    public static void Save(IReadOnlyList<SizeProfile> profiles, string folder)
    {
        using var tail = Tail(profiles);
        tail.Save(Path.Combine(folder, "latency-tail"));
        using var curve = BudgetCurve(profiles);
        curve.Save(Path.Combine(folder, "budget-curve"));
    }

    private static Figure Tail(IReadOnlyList<SizeProfile> profiles)
    {
        var figure = new Figure("Latency from scheduled arrival to hand-over", "percentile", "latency (µs)");
        foreach (var profile in profiles)
        {
            var points = profile.LatencyTail
                .Select(point => (-Math.Log10(1 - point.Percentile / 100), Math.Log10(Math.Max(point.LatencyUs, 0.1))));
            figure.Line(ProfileTables.Name(profile), [.. points], markers: false);
        }

        Figure.Mark(figure.Plot.Add.HorizontalLine(Math.Log10(profiles[0].Run.BudgetUs)), "budget");
        figure.Plot.Axes.Bottom.TickGenerator = new NumericManual(
            [0, Math.Log10(2), 1, 2, 3, 4, 5, 6],
            ["0", "50", "90", "99", "99.9", "99.99", "99.999", "99.9999"]);

        // Within a decade or so, 1, 2 and 5 alone would leave the axis almost bare.
        var latencies = profiles
            .SelectMany(size => size.LatencyTail)
            .Select(point => point.LatencyUs)
            .Append(profiles[0].Run.BudgetUs)
            .ToList();
        double[] steps = latencies.Max() < 30 * latencies.Min() ? [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8] : [1, 2, 5];
        double[] ticks = [.. Enumerable.Range(0, 8).SelectMany(decade => steps.Select(step => step * Math.Pow(10, decade)))];
        figure.Plot.Axes.Left.TickGenerator =
            new NumericManual([.. ticks.Select(tick => Math.Log10(tick))], [.. ticks.Select(tick => $"{tick}")]);
        return figure;
    }

    private static Figure BudgetCurve(IReadOnlyList<SizeProfile> profiles)
    {
        // Different sizes have very different rates, so a grid shows each against its own best.
        bool relative = profiles.Count > 1;
        string rateLabel = relative ? "sum rate from CSI (% of the size's best)" : "sum rate from CSI (bit/s/Hz)";
        var figure = new Figure("Rate against budget", "budget (µs)", rateLabel);
        foreach (var profile in profiles)
        {
            double scale = relative ? 100 / profile.BudgetCurve.Max(point => point.SumRateMean) : 1;
            var points = profile.BudgetCurve.Select(point => (point.BudgetUs, point.SumRateMean * scale));
            figure.Line(ProfileTables.Name(profile), [.. points]);
        }

        Figure.Mark(figure.Plot.Add.VerticalLine(profiles[0].Run.BudgetUs), "configured budget");
        return figure;
    }
}
