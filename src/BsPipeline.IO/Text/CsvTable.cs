using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace BsPipeline.IO;

/// <summary>
/// A table of numbers as people and spreadsheets save it: commas, semicolons, tabs or spaces, quoted or not, with decimal
/// commas where the separator allows them, and with titles, comments and blank lines around the header.
/// </summary>
internal sealed partial class CsvTable : IDisposable
{
    private const int MaxLinesBeforeHeader = 100, MaxLineLength = 1 << 16;

    private readonly InputFile _file;
    private readonly TextReader _text;
    private readonly StringBuilder _buffer = new();
    private readonly List<string> _cells = [];
    private readonly Dictionary<string, int> _columns = [];
    private readonly char _separator;
    private readonly int _width;
    private (char Mark, long Line) _decimal;

    /// <summary>
    /// The header is the first line that has the required columns. Each column has its name first, then synonyms.
    /// </summary>
    public CsvTable(InputFile file, string[][] columns, Func<CsvTable, bool> hasRequired, string wanted)
    {
        _file = file;
        _text = TextInput.Open(file);
        while (Line < MaxLinesBeforeHeader && ReadLine() is { } line)
        {
            foreach (char separator in ",;\t| ")
            {
                Split(line.TrimStart('#', '%', ' '), _separator = separator);
                _columns.Clear();
                string[] names = [.. _cells.Select(cell => string.Concat(cell.Where(char.IsLetterOrDigit)).ToLowerInvariant())];
                var found = names
                    .Select((name, index) => (Column: columns.FirstOrDefault(synonyms => synonyms.Contains(name))?[0], index))
                    .Where(x => x.Column is not null)
                    .ToList();
                found.ForEach(x => _columns[x.Column!] = x.index);
                if (!hasRequired(this))
                    continue;
                if (found.Count > _columns.Count)
                {
                    string twice = found.CountBy(x => x.Column!).First(x => x.Value > 1).Key;
                    throw Error($"the header names {twice} twice; remove one of the columns");
                }

                _width = _cells.Count;
                Ignored = [.. _cells.Where((cell, index) => cell.Length > 0 && !_columns.ContainsValue(index))];
                return;
            }
        }

        throw file.Error(wanted);
    }

    public long Line { get; private set; }

    /// <summary>Columns of the header that mean nothing here.</summary>
    public IReadOnlyList<string> Ignored { get; } = [];

    public bool Has(string column) => _columns.ContainsKey(column);

    public BadInputException Error(string problemAndRemedy) => _file.Error($"line {Line}: {problemAndRemedy}");

    public bool NextRow()
    {
        while (ReadLine() is { } line)
        {
            Split(line, _separator);
            if (IsComment(line.TrimStart()) || _cells.All(cell => cell.Length == 0))
                continue;
            if (_cells.Skip(_width).Any(cell => cell.Length > 0))
            {
                throw Error($"it has {_cells.Count} fields and the header {_width}; "
                    + "with decimal commas, separate the fields by semicolons");
            }

            return true;
        }

        return false;
    }

    /// <summary>The current row's cell; empty if there is no such column.</summary>
    public string Text(string column) => _columns.TryGetValue(column, out int index) && index < _cells.Count ? _cells[index] : "";

    /// <summary>NaN and infinities are numbers too.</summary>
    public double Number(string column)
    {
        string text = Text(column).Replace('−', '-');
        if (text.AsSpan().IndexOfAny('.', ',') is >= 0 and var at)
        {
            // 1,234 beside 1.5 would be a thousand.
            _decimal = _decimal.Mark == default ? (text[at], Line) : _decimal;
            if (text[at] != _decimal.Mark)
            {
                throw Error($"{column} is '{text}', but line {_decimal.Line} has '{_decimal.Mark}' for decimals; "
                    + "use one mark, and none for thousands");
            }
        }

        if (double.TryParse(text.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out double value))
            return value;
        return text.ToUpperInvariant() switch
        {
            "INF" or "+INF" => double.PositiveInfinity,
            "-INF" => double.NegativeInfinity,
            _ => throw Error($"{column} is '{text}'; give a plain number"),
        };
    }

    public int Index(string column) =>
        Number(column) is >= 0 and < int.MaxValue and var value && value == (int)value && !LooksGrouped(Text(column))
            ? (int)value
            : throw Error($"{column} is '{Text(column)}'; give a whole number from 0 up, without a mark for thousands");

    public void Dispose() => _text.Dispose();

    /// <summary>A spreadsheet's error starts with the same mark, and its row must not go missing.</summary>
    private static bool IsComment(string line) => line.StartsWith('#') && !SpreadsheetError().IsMatch(line);

    [GeneratedRegex(@"^#(N/A|NV|[A-Z/0]+[!?]|#+[,;\t])")]
    private static partial Regex SpreadsheetError();

    private static bool LooksGrouped(string text) => text is [not '0', .., '.' or ',', '0', '0', '0'];

    /// <summary>Unlike the reader's own, it cannot be made to hold a whole binary file.</summary>
    private string? ReadLine()
    {
        _buffer.Clear();
        int next;
        while ((next = _text.Read()) is not (-1 or '\n' or '\r'))
        {
            if (_buffer.Length == MaxLineLength)
                throw _file.Error($"line {Line + 1} is longer than {MaxLineLength} characters; give one value per row");

            // A byte-order mark inside joined files, and the end-of-file mark of DOS.
            if (next is not ('\uFEFF' or '\x1A'))
                _buffer.Append((char)next);
        }

        if (next == '\r' && _text.Peek() == '\n')
            _text.Read();
        Line++;
        return next == -1 && _buffer.Length == 0 ? null : _buffer.ToString();
    }

    private void Split(string line, char separator)
    {
        _cells.Clear();
        bool quoted = false;
        for (int start = 0, i = 0; i <= line.Length; i++)
        {
            quoted ^= i < line.Length && line[i] == '"';
            if (i < line.Length && (quoted || line[i] != separator))
                continue;
            if (i > start || separator != ' ')
                _cells.Add(line.AsSpan(start..i).Trim().Trim("\"'").Trim().ToString());
            start = i + 1;
        }
    }
}
