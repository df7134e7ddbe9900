namespace BsPipeline.Offline;

/// <summary>Cases side by side, as text in cells.</summary>
internal sealed record SummaryTable(string[] Headers, string[][] Rows)
{
    /// <summary>What stands above the table of <see cref="OfDifferences"/>.</summary>
    public const string DifferencesTitle = "Gain over another case on the same drops";

    public IEnumerable<string> Lines => PlainTable.Lines([Headers, .. Rows]);

    /// <summary>The label headers are those of the cases' <see cref="CellSummary.Labels"/>.</summary>
    public static SummaryTable OfFigures(string[] labelHeaders, IReadOnlyList<CellSummary> cases) =>
        Of(labelHeaders, cases, one => one.Labels, one => one.Figures, format => format);

    /// <summary>Null if no case has a baseline. A baseline is named by the labels in which it differs.</summary>
    public static SummaryTable? OfDifferences(string[] labelHeaders, IReadOnlyList<CellSummary> cases) =>
        cases.Where(one => one.Baseline is not null).ToList() is { Count: > 0 } compared
            ? Of(
                [.. labelHeaders, "against"], compared,
                one => [.. one.Labels, string.Join(", ", one.Baseline!.Labels.Where((label, i) => label != one.Labels[i]))],
                one => one.Differences, format => $"+{format};-{format};{format}")
            : null;

    private static SummaryTable Of(
        string[] labelHeaders, IReadOnlyList<CellSummary> cases, Func<CellSummary, string[]> labels,
        Func<CellSummary, OrderedDictionary<CellFigure, Interval?>> figures, Func<string, string> format)
    {
        var columns = CellFigure.All
            .Where(figure => cases.Any(one => figures(one).GetValueOrDefault(figure) is not null))
            .ToList();
        return new([.. labelHeaders, .. columns.Select(column => column.Title)], [.. cases.Select(Row)]);

        string[] Row(CellSummary one) =>
        [
            .. labels(one),
            .. columns.Select(column => figures(one)[column]?.ToText(format(column.Format), column.Scale) ?? "–"),
        ];
    }
}
