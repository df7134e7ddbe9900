using System.Globalization;
using System.Numerics;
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
    private char _separator;
    private string[] _header = [];
    private (char Mark, long Line) _decimal;
    private (int Known, string Complaint) _nearestHeader;

    private CsvTable(InputFile file)
    {
        _file = file;
        _text = TextInput.Open(file);
    }

    public long Line { get; private set; }

    /// <summary>Columns of the header that mean nothing here.</summary>
    public IReadOnlyList<string> Ignored { get; private set; } = [];

    /// <summary>The header is the first line that lacks nothing.</summary>
    /// <param name="file">The table.</param>
    /// <param name="columns">Each column's name, then its synonyms.</param>
    /// <param name="lacks">Says which required columns a header lacks; null for none.</param>
    /// <param name="withoutHeader">The error for a file in which no line comes near.</param>
    public static CsvTable Open(InputFile file, string[][] columns, Func<CsvTable, string?> lacks, string withoutHeader)
    {
        var table = new CsvTable(file);
        return table.FindHeader(columns, lacks)
            ? table
            : throw file.Error(table._nearestHeader.Known > 0 ? table._nearestHeader.Complaint : withoutHeader);
    }

    /// <summary>Null for a file without such a header.</summary>
    public static CsvTable? TryOpen(InputFile file, string[][] columns, Func<CsvTable, string?> lacks) =>
        new CsvTable(file) is var table && table.FindHeader(columns, lacks) ? table : null;

    public bool Has(string column) => _columns.ContainsKey(column);

    /// <summary>Those of the columns that the header does not have; null for none.</summary>
    public string? Lacks(params string[] columns) =>
        columns.All(Has) ? null : string.Join(" and ", columns.Where(column => !Has(column)));

    /// <summary>Names the columns that are not read, if there are any.</summary>
    public void WarnOfIgnored(Action<string>? warn)
    {
        if (Ignored.Count > 0)
            warn?.Invoke($"{_file.Path}: these columns are unknown and not read: {Quoted(Ignored)}.");
    }

    public BadInputException Error(string problemAndRemedy) => _file.Error($"line {Line}: {problemAndRemedy}");

    public bool NextRow()
    {
        while (ReadLine() is { } line)
        {
            Split(line, _separator);
            if (IsComment(line.TrimStart()) || _cells.All(cell => cell.Length == 0))
                continue;
            if (_cells.Skip(_header.Length).Any(cell => cell.Length > 0))
            {
                throw Error($"it has {_cells.Count} fields and the header {_header.Length}; "
                    + "with decimal commas, separate the fields by semicolons");
            }

            return true;
        }

        return false;
    }

    /// <summary>The current row's cell; empty if there is no such column.</summary>
    public string Text(string column) => _columns.TryGetValue(column, out int index) && index < _cells.Count ? _cells[index] : "";

    /// <summary>NaN and infinities are numbers too.</summary>
    public double Number(string column) =>
        ComplexText.Real(WithPoint(column)) ?? throw Error($"{Heading(column)} is '{Text(column)}'; give a plain number");

    public Complex Complex(string column) =>
        ComplexText.Parse(WithPoint(column)) ?? ComplexText.Real(WithPoint(column))
        ?? throw Error($"{Heading(column)} is '{Text(column)}'; give a complex number such as 0.3-1.2i");

    /// <summary>Decimal, or hexadecimal behind 0x.</summary>
    public int Index(string column)
    {
        string text = Text(column);
        double? number = text is ['0', 'x' or 'X', .. var digits] ? Hexadecimal(digits) : ComplexText.Real(WithPoint(column));
        if (number is >= 0 and < int.MaxValue and { } value && value == (int)value && !LooksGrouped(text))
            return (int)value;
        throw Error(number is null && Hexadecimal(text) is not null
            ? $"{Heading(column)} is '{text}'; if that is hexadecimal, write 0x before every such number"
            : $"{Heading(column)} is '{text}'; give a whole number from 0 up, without a mark for thousands");
    }

    public void Dispose() => _text.Dispose();

    /// <summary>A spreadsheet's error starts with the same mark, and its row must not go missing.</summary>
    public static bool IsComment(string line) => line.StartsWith('#') && !SpreadsheetError().IsMatch(line);

    [GeneratedRegex(@"^#(N/A|NV|[A-Z/0]+[!?]|#+[,;\t])")]
    private static partial Regex SpreadsheetError();

    private static bool LooksGrouped(string text) => text is [not '0', .., '.' or ',', '0', '0', '0'];

    private static double? Hexadecimal(string digits) =>
        uint.TryParse(digits, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out uint value) ? value : null;

    public static string Quoted(IEnumerable<string> names) =>
        string.Join(", ", names.Take(20).Select(name => $"'{name[..Math.Min(name.Length, 40)]}'"));

    private bool FindHeader(string[][] columns, Func<CsvTable, string?> lacks)
    {
        while (Line < MaxLinesBeforeHeader && ReadLine() is { } line)
        {
            foreach (char separator in ",;\t| ")
            {
                Split(line.TrimStart('#', '%', ' '), _separator = separator);
                string?[] meanings = [.. _cells.Select(Meaning)];
                _columns.Clear();
                foreach (var (index, meaning) in meanings.Index().Where(cell => cell.Item is not null))
                    _columns[meaning!] = index;
                if (lacks(this) is { } missing)
                {
                    NoteNearHeader(line, missing);
                    continue;
                }

                if (_cells.Index().GroupBy(cell => meanings[cell.Index], cell => cell.Item)
                    .FirstOrDefault(same => same.Key is not null && same.Count() > 1) is { } twice)
                {
                    throw Error(
                        $"the header names {twice.First()} twice, as {Quoted(twice)}; remove or rename one of the columns");
                }

                _header = [.. _cells];
                Ignored = [.. _cells.Where((cell, index) => cell.Length > 0 && meanings[index] is null)];
                return true;
            }
        }

        Dispose();
        return false;

        string? Meaning(string cell)
        {
            string name = string.Concat(cell.Where(char.IsLetterOrDigit)).ToLowerInvariant();
            return Array.Find(columns, synonyms => synonyms.Contains(name))?[0];
        }
    }

    /// <summary>One known word in a sentence or among binary data does not make a header.</summary>
    private void NoteNearHeader(string line, string missing)
    {
        bool isText = !line.Any(c => c == '\uFFFD' || (char.IsControl(c) && c != '\t'));
        if (_columns.Count > Math.Max(_nearestHeader.Known, isText && _separator != ' ' ? 0 : 1))
        {
            _nearestHeader = (_columns.Count,
                $"line {Line}: the header has {Quoted(_cells)} and lacks {missing}; add or rename a column");
        }
    }

    /// <summary>The column as the file's header spells it.</summary>
    private string Heading(string column) => _columns.TryGetValue(column, out int index) ? _header[index] : column;

    private string WithPoint(string column)
    {
        string text = Text(column).Replace('−', '-');
        if (text.AsSpan().IndexOfAny('.', ',') is >= 0 and var at)
        {
            // 1,234 beside 1.5 would be a thousand.
            _decimal = _decimal.Mark == default ? (text[at], Line) : _decimal;
            if (text[at] != _decimal.Mark)
            {
                throw Error($"{Heading(column)} is '{text}', but line {_decimal.Line} has '{_decimal.Mark}' for decimals; "
                    + "use one mark, and none for thousands");
            }
        }

        return text.Replace(',', '.');
    }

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
