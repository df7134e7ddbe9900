using System.Globalization;
using System.Text.RegularExpressions;

namespace BsPipeline.Csi;

/// <summary>Which of a folder's files are the slots of a channel, and in what order.</summary>
/// <param name="Slots">Their paths, with slot2 before slot10.</param>
/// <param name="Others">The names of the files that are left out.</param>
internal sealed partial record SlotFolder(IReadOnlyList<string> Slots, IReadOnlyList<string> Others)
{
    private const int MaxFiles = 1_000_000, MaxNamed = 10;

    private static readonly string[] ArrayEndings = [".npy", ".npz", ".mat", ".h5", ".hdf5"];

    /// <summary>
    /// The files with an array's ending, or else the commonest. If several differ only in their numbers, just these.
    /// </summary>
    public static SlotFolder Of(InputPath folder, List<string> files)
    {
        var arrays = files.FindAll(path => ArrayEndings.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase));
        var endings = (arrays.Count > 0 ? arrays : files).GroupBy(Path.GetExtension, StringComparer.OrdinalIgnoreCase)
            .OrderByDescending(ending => ending.Count()).ToList();
        if (endings.Count == 0)
            throw folder.Error("the folder has no files; name one that has a file for each slot");
        var kept = endings[0].ToList();
        var series = kept.GroupBy(path => Digits().Replace(Path.GetFileName(path), "0"))
            .OrderByDescending(same => same.Count()).ToList();
        bool hasRival = (endings is [var first, var second, ..] && first.Count() == second.Count())
            || (series is [_, var next, ..] && next.Count() > 1);
        if (hasRival)
        {
            var firsts = series.Concat(endings.Skip(1)).Select(same => Path.GetFileName(same.First())).ToList();
            string examples = Wording.Some(firsts, MaxNamed);
            throw folder.Error(
                $"the folder has several kinds of file, such as {examples}; name one file, or a folder with one series");
        }

        kept = series[0].Count() > 1 ? [.. series[0]] : kept;
        return new(kept, [.. files.Except(kept).Select(path => Path.GetFileName(path))]);
    }

    /// <summary>In natural order, without hidden ones.</summary>
    public static List<string> Files(string folder)
    {
        try
        {
            var visible = Directory.EnumerateFiles(folder).Where(path => !Path.GetFileName(path).StartsWith('.'));
            var files = visible.Take(MaxFiles + 1).ToList();
            return files.Count <= MaxFiles
                ? [.. files.OrderBy(Padded, StringComparer.Ordinal).ThenBy(path => path, StringComparer.Ordinal)]
                : throw new BadInputException($"{folder} has more than {MaxFiles} files; join them into fewer.");
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new BadInputException($"'{folder}' cannot be listed; check its permissions. {e.Message}", e);
        }
    }

    public IEnumerable<string> Doubts()
    {
        if (Others.Count > 0)
            yield return $"These files in the folder are unlike the rest, and are not read: {Wording.Some(Others, MaxNamed)}.";
        string[] names = [.. Slots.Select(path => Path.GetFileNameWithoutExtension(path))];
        if (names.Length > 1 && NumberedUser().Match(names[0]) is { Success: true } user
            && names.Any(name => NumberedUser().Match(name).Value != user.Value))
        {
            yield return $"Each file is read as a slot, but names such as {names[0]} suggest a file per user; "
                + "if so, stack them into one array.";
        }

        var steps = names.Zip(names.Skip(1), (name, next) => (Name: name, Step: LastNumber(next) - LastNumber(name))).ToList();
        if (2 * steps.Count(pair => pair.Step == 1) >= steps.Count && steps.Find(pair => pair.Step > 1).Name is { } beforeGap)
            yield return $"The files' numbers have a gap after {beforeGap}, and the slots are read as if there were none.";
    }

    private static string Padded(string path) =>
        Digits().Replace(Path.GetFileName(path), number => number.Value.PadLeft(32, '0'));

    private static double? LastNumber(string name) =>
        Digits().Matches(name) is [.., var last] ? double.Parse(last.Value, CultureInfo.InvariantCulture) : null;

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();

    [GeneratedRegex("(?<![a-z])(user|ue|ut|rx)[-_ ]?[0-9]+", RegexOptions.IgnoreCase)]
    private static partial Regex NumberedUser();
}
