namespace BsPipeline.IO;

/// <summary>A table as plain text.</summary>
internal static class PlainTable
{
    public static int[] Widths(string[][] rows) => [.. rows[0].Select((_, i) => rows.Max(row => row[i].Length))];

    /// <summary>All but the first column are flush right.</summary>
    public static IEnumerable<string> Lines(string[][] rows)
    {
        int[] widths = Widths(rows);
        return rows.Select(row =>
            string.Join("  ", row.Select((cell, i) => i == 0 ? cell.PadRight(widths[i]) : cell.PadLeft(widths[i]))).TrimEnd());
    }
}
