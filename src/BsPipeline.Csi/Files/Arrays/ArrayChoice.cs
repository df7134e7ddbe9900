namespace BsPipeline.Csi;

/// <summary>Picks the channel among a file's arrays, and never guesses between two.</summary>
internal static class ArrayChoice
{
    public static StoredArray Pick(InputFile file, IReadOnlyList<StoredArray> arrays, string? variable, Settings settings)
    {
        string flag = settings[nameof(ChannelFileOptions.Variable)];
        IReadOnlyList<StoredArray> found = variable switch
        {
            null when arrays.Count == 1 => arrays,
            null => Candidates(arrays),
            _ => Named(arrays, variable),
        };
        if (found is [var only])
            return only.Unusable is null ? only : throw file.Error($"{only} {only.Unusable}");
        if (variable is not null && arrays is [{ Name: "" }])
            throw file.Error($"it holds one array without a name; leave out {flag}");
        if (variable is not null)
            throw file.Error($"it has no variable '{variable}'; set {flag} to one of {List(arrays)}");
        if (found.Count > 1)
            throw file.Error($"several arrays could be the channel; set {flag} to one of {List(found)}");
        string contents = arrays.Count == 0 ? "nothing" : $"{List(arrays)}, which {flag} can name";
        throw file.Error($"no array looks like a channel; it holds {contents}");
    }

    /// <summary>Numeric arrays with at least two real axes; only the complex ones if there are any.</summary>
    public static List<StoredArray> Candidates(IEnumerable<StoredArray> arrays)
    {
        var matrices = arrays
            .Where(a => a.Unusable is null && !a.Shape.Contains(0) && a.Shape.Count(length => length > 1) >= 2)
            .ToList();
        return matrices.Any(a => a.IsComplex) ? [.. matrices.Where(a => a.IsComplex)] : matrices;
    }

    private static List<StoredArray> Named(IReadOnlyList<StoredArray> arrays, string variable)
    {
        string name = variable.Trim().TrimStart('/');
        var exact = arrays.Where(a => a.Name == name).Take(1).ToList();
        return exact.Count > 0
            ? exact
            : [.. arrays.Where(a => a.Name.Replace('/', '.').Equals(name.Replace('/', '.'), StringComparison.OrdinalIgnoreCase))];
    }

    private static string List(IReadOnlyList<StoredArray> arrays) =>
        string.Join(", ", arrays.Take(20)) + (arrays.Count > 20 ? $" and {arrays.Count - 20} more" : "");
}
