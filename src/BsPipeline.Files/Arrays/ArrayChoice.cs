using System.Text.RegularExpressions;

namespace BsPipeline.Csi;

/// <summary>Picks the channel among a file's arrays, and never guesses between two.</summary>
internal static partial class ArrayChoice
{
    private const int MaxNamed = 20;

    public static StoredArray Pick(
        InputFile file, IReadOnlyList<StoredArray> arrays, ChannelFileOptions options, Settings settings)
    {
        var array = options.Variable is { } variable
            ? ByName(file, arrays, variable, settings[nameof(options.Variable)])
            : ByLooks(file, arrays, options.Trace.BaseStation, settings);
        if (array.Unusable is not null)
            throw array.Refusal ?? file.Error($"{array} {array.Unusable}");
        return array.UnpackedOnce() with { Beside = arrays };
    }

    /// <summary>
    /// Numeric arrays with at least two real axes, of the likeliest kind that the file has. Real ones come last, because
    /// beside a channel they are usually positions or powers.
    /// </summary>
    public static List<StoredArray> Candidates(IReadOnlyList<StoredArray> arrays)
    {
        var matrices = arrays.Where(IsMatrix).ToList();
        var kinds = new[]
        {
            matrices.Where(a => a.IsComplex && StationOf(a) is not null),
            matrices.Where(a => a.IsComplex),
            SplitParts.Join(matrices),
            matrices.Where(a => a.Shape.Count(length => length > 1) > 2 && a.Shape.Contains(2)),
            arrays.Where(a => a is { IsComplex: true, Unusable: not null }).SelectMany(a => a.Cells())
                .Where(cell => !cell.Shape.Contains(0)),
            matrices,
        };
        return kinds.Select(kind => kind.ToList()).FirstOrDefault(kind => kind.Count > 0, []);
    }

    /// <summary>A file's only array is the channel whatever it looks like, unless its cells do not make one array.</summary>
    public static bool IsAlone(IReadOnlyList<StoredArray> arrays) =>
        arrays is [var only] && (only.Unusable is null || Candidates(arrays).Count == 0);

    /// <summary>What to choose from: the candidates, behind any series that they make.</summary>
    public static List<StoredArray> WithSeries(IReadOnlyList<StoredArray> candidates) =>
    [
        .. NumberedArrays.Series(candidates).Where(series => series.Unusable is null && !series.Name.Contains('{')),
        .. candidates,
    ];

    /// <summary>An array, one of its cells, a numbered series, or two real ones joined.</summary>
    public static List<StoredArray> Named(IReadOnlyList<StoredArray> arrays, string variable)
    {
        string name = variable.Trim().TrimStart('/');
        if (arrays.FirstOrDefault(a => a.Name == name) is { } exact)
            return [exact];
        var pool = name.Contains('*') ? NumberedArrays.Series(arrays) : Everything(arrays);
        var found = pool.Where(a => Same(a.Name, name) || a.LongName == name.Replace(", ", ",")).ToList();
        if (found.Count > 0)
            return found;
        if (name.Split('+') is [var re, var im] && Named(arrays, re) is [var real] && Named(arrays, im) is [var imaginary])
            return SplitParts.Match(real, imaginary) ? [SplitParts.Joined(real, imaginary)] : [];
        return [.. SplitParts.Join(arrays).Where(joined => Same(SplitParts.Stem(joined), name))];

        static bool Same(string one, string other) =>
            one.Replace('/', '.').Equals(other.Replace('/', '.'), StringComparison.OrdinalIgnoreCase);

        static IEnumerable<StoredArray> Everything(IEnumerable<StoredArray> some) =>
            some.SelectMany(array => Everything(array.Cells()).Prepend(array));
    }

    /// <summary>The number of the base station, for the channels of DeepMIMO's MATLAB data sets.</summary>
    public static string? StationOf(StoredArray array) =>
        StationName().Match(array.Name) is { Success: true } match ? match.Groups[1].Value : null;

    private static bool IsMatrix(StoredArray array) =>
        array.Unusable is null && !array.Shape.Contains(0) && array.Shape.Count(length => length > 1) >= 2;

    private static StoredArray ByName(InputFile file, IReadOnlyList<StoredArray> arrays, string variable, string flag) =>
        Named(arrays, variable) is [var only] ? only : throw file.Error(arrays is [{ Name: "" }]
            ? $"it holds one array without a name; leave out {flag}"
            : $"it has no variable '{variable}'; set {flag} to one of {List(arrays)}");

    private static StoredArray ByLooks(InputFile file, IReadOnlyList<StoredArray> arrays, int? station, Settings settings)
    {
        string flag = settings[nameof(ChannelFileOptions.Variable)];
        var found = IsAlone(arrays) ? arrays : Candidates(arrays);
        if (found.Where(a => station is null || StationOf(a) is null || StationOf(a) == $"{station}").ToList() is [var only])
            return only;
        if (found.Count > 0 && found.All(a => StationOf(a) is not null) && found.DistinctBy(StationOf).Count() == found.Count)
        {
            string numbers = Wording.AnyOf(found.Take(MaxNamed).Select(a => StationOf(a)!));
            throw file.Error($"it has {found.Count} base station{(found.Count == 1 ? "" : "s")}; "
                + $"set {settings["Trace:BaseStation"]} to {numbers}, or {flag} to one of {List(found)}");
        }

        if (found.Count > 1)
        {
            bool areWhole = arrays.Contains(found[0]) || found[0].Name.Contains('+');
            string cause = areWhole ? "" : ", because their cells have different shapes";
            throw file.Error($"several arrays could be the channel{cause}; set {flag} to one of {List(WithSeries(found))}");
        }

        throw file.Error(arrays.Count == 0
            ? "it holds no plain array; objects such as tables or gpuArrays are not read, so save their numbers"
            : $"no array looks like a channel; it holds {List(arrays)}, which {flag} can name");
    }

    private static string List(IReadOnlyList<StoredArray> arrays) => Wording.Some(arrays, MaxNamed);

    [GeneratedRegex(@"\{([0-9]+)\}\.user\.channel$")]
    private static partial Regex StationName();
}
