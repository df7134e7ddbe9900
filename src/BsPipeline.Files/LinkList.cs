using System.Globalization;

namespace BsPipeline.Csi;

/// <summary>Some of a file's users, written as in 1,3,5-8.</summary>
internal static class LinkList
{
    /// <summary>The links asked for, in their order, or all. Those present are in ascending order.</summary>
    public static List<int> Choose(InputPath file, IList<int> present, string? asked, Settings settings)
    {
        string flag = settings[nameof(TraceOptions.Links)];
        string choices = present.Count > 12 ? $"{present[0]} to {present[^1]}" : string.Join(", ", present);
        var links = asked is null
            ? [.. present]
            : asked.Split([',', ' '], StringSplitOptions.RemoveEmptyEntries).SelectMany(Range).Distinct().ToList();
        if (links.Count is 0 or > Limits.Users)
        {
            throw file.Error(
                $"that makes {links.Count} users, and 1 to {Limits.Users} are possible; choose with {flag} from {choices}");
        }

        return links.FindIndex(link => !present.Contains(link)) is >= 0 and var absent
            ? throw file.Error($"it has no link {links[absent]}; set {flag} to some of {choices}")
            : links;

        IEnumerable<int> Range(string item) => item.Split('-').Select(Number).ToArray() switch
        {
            [>= 0 and var only] => [only],
            [>= 0 and var first, var last] when last >= first && last - first <= Limits.Users =>
                Enumerable.Range(first, last - first + 1),
            _ => throw new BadInputException($"{flag} cannot use '{item}'; give numbers and ranges such as 1,3,5-8."),
        };

        static int Number(string text) => int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int n) ? n : -1;
    }
}
