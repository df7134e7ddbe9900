namespace BsPipeline.Csi;

/// <summary>Puts a registry's names into sentences.</summary>
internal static class Wording
{
    /// <summary>"a, b or c", without repeats.</summary>
    public static string AnyOf(IEnumerable<string> choices)
    {
        string[] all = [.. choices.Distinct()];
        return all.Length < 2 ? string.Concat(all) : $"{string.Join(", ", all[..^1])} or {all[^1]}";
    }
}
