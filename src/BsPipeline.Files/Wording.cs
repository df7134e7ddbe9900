namespace BsPipeline.Csi;

/// <summary>Puts names and sizes into sentences.</summary>
internal static class Wording
{
    public static string Sizes(long slots, CsiShape shape) => $"{slots} slot{(slots == 1 ? "" : "s")} × {shape}";

    /// <summary>"a, b and 7 more".</summary>
    public static string Some<TItem>(IReadOnlyList<TItem> items, int max) =>
        string.Join(", ", items.Take(max)) + (items.Count > max ? $" and {items.Count - max} more" : "");

    /// <summary>"a, b or c", without repeats.</summary>
    public static string AnyOf(IEnumerable<string> choices)
    {
        string[] all = [.. choices.Distinct()];
        return all.Length < 2 ? string.Concat(all) : $"{string.Join(", ", all[..^1])} or {all[^1]}";
    }
}
