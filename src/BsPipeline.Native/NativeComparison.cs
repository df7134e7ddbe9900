using System.Text.Json.Nodes;
using BsPipeline.Offline;
using static BsPipeline.Native.Arrays;

namespace BsPipeline.Native;

/// <summary>bspipe_drop.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeDrop
{
    public nint Name;
    public double* Figures;
    public long Length;
}

/// <summary>
/// The drops of several methods, summed up as simulate does it. The first method is the baseline of the others.
/// </summary>
internal sealed class NativeComparison : IFields
{
    // bspipe_comparison_field.
    private const int TableField = 200, ReportField = 201;
    private const int MaxFigures = 1 << 20;

    private static readonly string[] LabelHeaders = ["method"];

    private readonly byte[] _table, _report;

    public NativeComparison(ReadOnlySpan<NativeDrop> drops)
    {
        var methods = drops.ToArray().Select(Read).GroupBy(drop => drop.Name).ToList();
        if (methods.Count == 0 || methods.Exists(method => method.Count() != methods[0].Count()))
            throw new BadInputException("A comparison needs the same drops of each method, and at least one.");
        List<CellSummary> cases = [];
        foreach (var method in methods)
        {
            DropFigures[] figures = [.. method.Select(drop => drop.Figures)];
            cases.Add(new([method.Key], figures, method.First().Bounds) { Baseline = cases.FirstOrDefault() });
        }

        (_table, _report) = (Text(Table(cases)), Text(Report(cases).ToJsonString()));
    }

    public int Shape(int field, Span<long> lengths) => SetShape(lengths, Of(field).Length);

    public int Read(int field, Span<byte> buffer) => Copy<byte>(Of(field), buffer);

    private static unsafe (string Name, CellBounds Bounds, DropFigures Figures) Read(NativeDrop drop)
    {
        if (drop.Name == 0 || drop.Figures is null || drop.Length is < 0 or > MaxFigures
            || !DropFigures.IsWhole((int)drop.Length - CellBounds.Count))
        {
            throw new BadInputException("Each drop needs a name, and all that a cell gave as BSPIPE_FIGURES.");
        }

        var numbers = new ReadOnlySpan<double>(drop.Figures, (int)drop.Length);
        return (Marshal.PtrToStringUTF8(drop.Name)!, CellBounds.Of(numbers), new([.. numbers[CellBounds.Count..]]));
    }

    private static string Table(List<CellSummary> cases)
    {
        int drops = cases[0].Drops.Length;
        string intervals = drops > 1 ? $"{drops} drops, with 95 % confidence intervals" : "1 drop; confidence intervals need 2";
        List<string> lines =
            [$"Delivered on the true channel in {intervals}", "", .. SummaryTable.OfFigures(LabelHeaders, cases).Lines];
        if (SummaryTable.OfDifferences(LabelHeaders, cases) is { } differences)
            lines.AddRange(["", SummaryTable.DifferencesTitle, "", .. differences.Lines]);
        lines.AddRange(cases.Where(one => one.Doubt is not null).Select(one => $"\n{one.Doubt}"));
        return string.Join('\n', lines);
    }

    private static JsonObject Report(List<CellSummary> cases) => new()
    {
        ["drops"] = cases[0].Drops.Length,
        ["cases"] = new JsonArray([.. cases.Select(one => new JsonObject
        {
            ["name"] = one.Name,
            ["cell"] = SummaryJson.Cell(one),
            ["difference"] = SummaryJson.Difference(one, cases),
            ["user_throughputs_mbps"] = SummaryJson.Numbers(one.Drops.SelectMany(drop => drop.UserMbps)),
        })]),
    };

    private byte[] Of(int field) => field switch
    {
        TableField => _table,
        ReportField => _report,
        _ => throw new BadInputException($"A comparison has no field {field}."),
    };
}
