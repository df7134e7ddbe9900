namespace BsPipeline.Cli;

/// <summary>The plots of a finished simulation. Each is saved as STEM.png and STEM.svg.</summary>
internal static class SimulationPlots
{
    /// <summary>The distribution of the users' throughputs in each case.</summary>
    public static void SaveUsers(SimulationResult result, string stem)
    {
        using var figure = new Figure("Users' throughput on the true channel", "Mbit/s", "share of users with no more");
        var colours = result.Cases.Select(one => (one.Algorithm, one.Varied)).Distinct().ToList();
        foreach (var (one, summary) in result.Cases.Zip(result.Summaries))
        {
            double[] rates = [.. summary.Drops.SelectMany(drop => drop.UserMbps).Order()];
            if (rates.Length == 0)
                continue;
            bool isThin = one.Csi == "perfect" && result.Cases.Any(other => other.Csi != "perfect");
            figure.Line(
                one.Name, [.. rates.Select((rate, i) => (rate, (i + 1.0) / rates.Length))], markers: false, isThin,
                family: colours.IndexOf((one.Algorithm, one.Varied)));
        }

        figure.Save(stem);
    }

    /// <summary>
    /// The figures over the varied setting, each as a share of the first case's. A bar is the interval of the difference from the
    /// first value. The edge is left out, since it is often zero.
    /// </summary>
    public static void SaveOver(SimulationResult result, string stem)
    {
        string[] values = [.. result.Cases.Select(one => one.Varied!.Value).Distinct()];
        bool areNumbers = values.All(value => Flags.ParseNumber<double>(value) is not null);
        double[] places = [.. values.Select((value, i) => areNumbers ? Flags.ParseNumber<double>(value)!.Value : i)];
        using var plot = new Figure("Delivered on the true channel, on the same drops", result.Over!, "% of the first case");
        var families = result.Cases.Zip(result.Summaries).GroupBy(pair => pair.First.Family).ToList();
        foreach (var figure in CellFigure.All.Where(figure => figure is { IsGoal: true, Key: not "user_throughput_p5_mbps" }))
        {
            if (result.Summaries[0].Figures[figure]?.Value is not (> 0 and var first))
                continue;
            foreach (var family in families)
            {
                var points = family.Where(pair => pair.Second.Figures[figure] is not null).Select(pair => (
                    X: places[Array.IndexOf(values, pair.First.Varied!.Value)],
                    Y: 100 * pair.Second.Figures[figure]!.Value / first,
                    Bar: pair == family.First() ? 0 : 100 * pair.Second.Differences[figure]?.HalfWidth / first ?? 0))
                    .OrderBy(point => point.X).ToList();
                plot.Line(
                    families.Count > 1 ? $"{figure.Title}, {family.Key}" : figure.Title,
                    points.ConvertAll(point => (point.X, point.Y)),
                    halfWidths: [.. points.Select(point => point.Bar)]);
            }
        }

        if (areNumbers)
            plot.TickAt(places);
        else
            plot.NameTicks(values);
        plot.Save(stem);
    }
}
