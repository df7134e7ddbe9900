using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace BsPipeline.Csi;

/// <summary>
/// A complex matrix with a row per line, as MATLAB's writematrix and NumPy's savetxt write it. Every entry needs its imaginary
/// unit, which is what tells it from an index.
/// </summary>
internal static partial class TextMatrix
{
    private const int MaxValues = 1 << 24;
    private const long MaxFileBytes = 1L << 30;

    private static readonly char[] Separators = [.. ",;|\t \u00A0\"'[]\uFEFF\u001A"];

    public static IReadOnlyList<StoredArray>? TryList(InputFile file)
    {
        // A table that has a complex column also has a real one, or else a header.
        string start = TextInput.Start(file);
        string[] lines = [.. start.Split('\r', '\n').Where(line => Cells(line).Length > 0)];
        int? labelled = LabelledColumns(lines);
        if (labelled is null && !lines.Any(line => Cells(line).Take(2).All(IsComplex)))
            return null;
        if (file.Bytes.Length > MaxFileBytes)
            throw file.Error($"a matrix as text may have {MaxFileBytes >> 30} GiB; save it as a .npy or .mat file");

        var (values, columns) = Read(file, labelled);
        var part = ArrayPart.InMemory(file, MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(values)).ToArray());
        return [new("", [values.Count / columns, columns], "complex text") { IsComplex = true, Open = () => [part] }];
    }

    /// <summary>
    /// pandas puts a label before each row, and leaves the header's corner above them empty. Null for any other layout.
    /// </summary>
    private static int? LabelledColumns(string[] lines)
    {
        int at = Array.FindIndex(lines, line => Cells(line).Any(IsComplex));
        if (at < 1 || lines[at - 1].Trim('"', '\uFEFF', ' ') is not [(',' or ';' or '\t') and var separator, ..] header)
            return null;

        // The start of the file may end inside the row's last entry.
        bool isRow = Cells(lines[at]) is [var label, _, _, ..] cells && !IsComplex(label)
            && cells[1..^(at == lines.Length - 1 ? 1 : 0)].All(IsComplex);
        return isRow ? header.TrimEnd(separator).Count(c => c == separator) : null;
    }

    private static (List<Complex> Values, int Columns) Read(InputFile file, int? labelled)
    {
        using var text = TextInput.Open(file);
        List<Complex> values = [];
        int columns = labelled ?? 0;
        for (long number = 1; text.ReadLine() is { } line; number++)
        {
            string[] cells = Cells(line);
            if (cells.Length == 0 || (values.Count == 0 && (labelled is null ? IsTitle(cells) : !cells.Any(IsComplex))))
                continue;
            cells = labelled is null ? cells : cells[1..];
            columns = columns == 0 ? cells.Length : columns;
            foreach (string cell in cells)
            {
                values.Add(ComplexText.Parse(cell) ?? throw file.Error(
                    $"line {number} has '{cell[..Math.Min(cell.Length, 60)]}'; write every entry in full, such as 1+0i"));
            }

            if (cells.Length != columns)
            {
                throw file.Error($"line {number} has {cells.Length} entries and the first line {columns}, "
                    + "so it may be truncated; give every row the same number");
            }

            if (values.Count > MaxValues)
                throw file.Error($"it has more than {MaxValues} entries; save it as a .npy or .mat file");
        }

        return (values, columns);
    }

    private static bool IsComplex(string cell) => ComplexText.Parse(cell) is not null;

    /// <summary>Words, or the numbers of the columns. Other numbers would be a row that goes missing.</summary>
    private static bool IsTitle(string[] cells) => !cells.Any(IsComplex)
        && (cells.Any(cell => ComplexText.Real(cell) is null) || cells.Index().All(cell => cell.Item == $"{cell.Index}"));

    private static string[] Cells(string line)
    {
        if (line.TrimStart().StartsWith('%') || CsvTable.IsComment(line.TrimStart()))
            return [];

        // Where commas separate, they follow an imaginary unit.
        line = line.AsSpan().ContainsAny(';', '\t') || line.Contains('"') ? DecimalComma().Replace(line, ".") : line;
        return SpacedSign().Replace(line, "$1").Split(Separators, StringSplitOptions.RemoveEmptyEntries);
    }

    [GeneratedRegex("(?<=[0-9]),(?=[0-9])")]
    private static partial Regex DecimalComma();

    [GeneratedRegex(@"(?<=[0-9.])(?> *)([-+−]) *")]
    private static partial Regex SpacedSign();
}
