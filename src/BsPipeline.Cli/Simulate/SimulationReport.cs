using System.Text;

namespace BsPipeline.Cli;

/// <summary>A finished simulation as tables, a JSON report, a CSV file of its users and plots.</summary>
internal static class SimulationReport
{
    public static void Write(SimulationResult result, string folder, OutputFile? report)
    {
        Print(result);
        byte[] json = Encoding.UTF8.GetBytes(result.ReportJson());
        report?.Stream.Write(json);
        report?.Commit();
        string stem = Path.Combine(folder, "users");
        OutputFile.WriteAll(Path.Combine(folder, "report.json"), json);
        OutputFile.WriteAll($"{stem}.csv", Encoding.UTF8.GetBytes(result.UsersCsv()));
        SimulationPlots.SaveUsers(result, stem);
        if (result.Over is not null)
            SimulationPlots.SaveOver(result, Path.Combine(folder, "over"));
        Output.Line($"{stem}.csv, .png, .svg{(result.Over is null ? "" : ", over.png, .svg")} and report.json are written.");
    }

    private static void Print(SimulationResult result)
    {
        var first = result.Cases[0];
        string intervals = result.Drops > 1 ? ", with 95 % confidence intervals"
            : SourceKinds.FileOf(first.Options.Source) is null ? "; confidence intervals need --drops 2 or more" : "";
        string slots = string.Join(" or ", result.Cases.Select(one => one.Slots - one.WarmUpSlots).Distinct());
        Output.Line(
            $"Delivered on the true channel in {Plural.Of(result.Drops, "drop")} of {slots} slots after the warm-up{intervals}");
        var carriers = result.Cases.Where(one => one.Grid is not null)
            .Select(one => CarrierSummary.Of(one.Grid!, one.Options.Beamformer));
        if (carriers.SelectMany(facts => facts).Distinct().ToList() is { Count: > 0 } facts)
            Output.Facts(facts);
        var figures = SummaryTable.OfFigures(result.LabelHeaders, result.Summaries);
        Output.Table(figures.Headers, figures.Rows);
        if (SummaryTable.OfDifferences(result.LabelHeaders, result.Summaries) is { } differences)
        {
            Output.Line(SummaryTable.DifferencesTitle);
            Output.Table(differences.Headers, differences.Rows);
        }

        Output.Warnings(result.Summaries.Select(summary => summary.Doubt).OfType<string>());
    }
}
