using System.Globalization;

namespace BsPipeline.IO;

/// <summary>A user's text as one field of a CSV file.</summary>
internal static class CsvText
{
    /// <summary>Text that a spreadsheet would run as a formula gets an apostrophe before it. A number stays as it is.</summary>
    public static string Field(string text)
    {
        if (double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out _))
            return text.Trim();
        text = text is ['=' or '+' or '-' or '@' or '\t' or '\r', ..] ? $"'{text}" : text;
        return text.AsSpan().ContainsAny(",\"\r\n") ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }
}
