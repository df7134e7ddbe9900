namespace BsPipeline.IO;

/// <summary>Finds what a mistyped name was meant to be.</summary>
internal static class Spelling
{
    /// <summary>The candidate whose name is nearest, or null if none is near.</summary>
    public static string? Nearest(string typed, IEnumerable<string> candidates, Func<string, string> nameOf)
    {
        string text = typed.Replace("-", "").Replace("_", "").ToUpperInvariant();
        return candidates
            .Select(candidate => (Candidate: candidate, Edits: Edits(text, nameOf(candidate).ToUpperInvariant())))
            .Where(match => match.Edits <= Math.Max(2, text.Length / 4))
            .OrderBy(match => match.Edits)
            .Select(match => match.Candidate)
            .FirstOrDefault();
    }

    /// <summary>Levenshtein's distance, except that the start of a name is near to the whole.</summary>
    private static int Edits(string typed, string name)
    {
        int[] row = [.. Enumerable.Range(0, name.Length + 1)];
        foreach (char letter in typed)
        {
            int diagonal = row[0]++;
            for (int i = 1; i <= name.Length; i++)
            {
                int substituted = diagonal + (letter == name[i - 1] ? 0 : 1);
                diagonal = row[i];
                row[i] = Math.Min(substituted, Math.Min(row[i], row[i - 1]) + 1);
            }
        }

        return typed.Length >= 3 && name.StartsWith(typed, StringComparison.Ordinal) ? Math.Min(row[^1], 2) : row[^1];
    }
}
