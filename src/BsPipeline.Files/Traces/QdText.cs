using System.Globalization;
using System.Text.RegularExpressions;

namespace BsPipeline.Csi;

/// <summary>
/// Q-D's older output, with a file TxARxB.txt per link. Each step is its number of rays and, unless that is 0, a line of values
/// for each of <see cref="QdLink.Quantities"/>.
/// </summary>
internal static partial class QdText
{
    /// <summary>By its name, or else by a count with a line of delays after it.</summary>
    public static ISlotReader? TryOpen(InputFile file, ChannelFileOptions options, Settings settings)
    {
        var start = TextInput.Start(file).Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries).Select(Numbers)
            .SkipWhile(line => line is [0]).Take(2).ToList();
        bool isNamed = IsLink(file.Path);
        if (start is not [[>= 1], [> 0 and < 1e-3, ..]] && !(isNamed && start is [] or [[_], ..]))
            return null;
        var link = new QdLink(Nodes(file.Path) ?? (0, 1), carrier => Steps(file, carrier));
        var folder = new FileInfo(file.Path).Directory!;
        int others = isNamed ? SlotFolder.Files(folder.FullName).Count(path => Nodes(path)?.Tx == link.Nodes.Tx) - 1 : 0;
        string[] doubts = others > 0
            ? [$"Only this link is read, and {others} more from the same node lie beside it; name their folder to read all."]
            : [];
        return QdScenario.Open(file, folder, [link], doubts, options, settings);
    }

    /// <summary>Takes the paths of the folder's links.</summary>
    public static TraceReader OpenFolder(InputPath folder, List<string> paths, ChannelFileOptions options, Settings settings)
    {
        var links = paths.ConvertAll(path => new QdLink(Nodes(path)!.Value, carrier =>
        {
            using var file = InputFile.Open(path);
            return Steps(file, carrier);
        }));
        return QdScenario.Open(folder, new FileInfo(paths[0]).Directory!, links, [], options, settings);
    }

    public static bool IsLink(string path) => Nodes(path) is not null;

    private static (int Tx, int Rx)? Nodes(string path)
    {
        var name = FileName().Match(Path.GetFileName(path));
        return name.Success ? (Node(1), Node(2)) : null;

        int Node(int group) => int.Parse(name.Groups[group].Value, CultureInfo.InvariantCulture);
    }

    private static List<Ray[]> Steps(InputFile file, double carrier)
    {
        RayTrace.RequireSmall(file);
        using var text = TextInput.Open(file);
        long number = 0;
        List<Ray[]> steps = [];
        while (Next() is { } first)
        {
            if (first is not [>= 0 and var count] || count != (int)count)
                throw file.Error($"line {number} should be a step's number of rays; correct that line");
            steps.Add(count == 0 ? [] : QdLink.Rays([.. QdLink.Quantities.Select(name => Row(name, (int)count))], carrier));
        }

        return steps.Count > 0 ? steps : throw file.Error("it has no steps; write it again");

        double[] Row(string name, int count) => Next() switch
        {
            null => throw file.Truncated($"its last step has no {name}"),
            var row when row.Length == count && row.All(double.IsFinite) => row,
            _ => throw file.Error($"line {number} should be {name} as {count} numbers; correct it, or write the file again"),
        };

        double[]? Next()
        {
            while (text.ReadLine() is { } line)
            {
                number++;
                if (Numbers(line) is { Length: > 0 } row)
                    return row;
            }

            return null;
        }
    }

    private static double[] Numbers(string line) => line.StartsWith('#') ? [] :
    [
        .. line.Split([',', ' ', '\t', '\uFEFF', '\u001A'], StringSplitOptions.RemoveEmptyEntries)
            .Select(field => ComplexText.Real(field.Replace('−', '-')) ?? double.NaN),
    ];

    [GeneratedRegex(@"^Tx([0-9]{1,9})Rx([0-9]{1,9})\.txt$", RegexOptions.IgnoreCase)]
    private static partial Regex FileName();
}
