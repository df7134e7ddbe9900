using System.Text.RegularExpressions;

namespace BsPipeline.Csi;

/// <summary>Joins real and imaginary parts that were saved as two variables, such as H_real and H_imag.</summary>
internal static partial class SplitParts
{
    private static readonly Dictionary<string, string[]> Counterparts = new(StringComparer.OrdinalIgnoreCase)
    {
        ["real"] = ["imag", "imaginary", "img", "image", "im"],
        ["re"] = ["im", "imag"],
        ["r"] = ["i"],
        ["i"] = ["q"],
    };

    /// <summary>The pairs whose names differ in nothing but the part.</summary>
    public static IEnumerable<StoredArray> Join(IEnumerable<StoredArray> arrays)
    {
        var reals = arrays.Where(array => array is { IsComplex: false, Unusable: null }).ToList();
        var byName = reals.ToLookup(array => array.Name, StringComparer.OrdinalIgnoreCase);
        return
            from real in reals
            from part in RealMark().Matches(real.Name)
            from other in Counterparts[part.Value]
            from imaginary in byName[real.Name.Remove(part.Index, part.Length).Insert(part.Index, other)]
            where Match(real, imaginary)
            select Joined(real, imaginary);
    }

    /// <summary>Whether a record's two fields are the real and the imaginary part, in that order.</summary>
    public static bool AreFields(string first, string second) =>
        Counterparts.TryGetValue(first, out string[]? others) && others.Contains(second, StringComparer.OrdinalIgnoreCase);

    public static bool Match(StoredArray real, StoredArray imaginary) =>
        real is { IsComplex: false, Unusable: null } && imaginary is { IsComplex: false, Unusable: null }
        && real.Shape.SequenceEqual(imaginary.Shape)
        && (real.ColumnMajor, real.CellAxes) == (imaginary.ColumnMajor, imaginary.CellAxes);

    public static StoredArray Joined(StoredArray real, StoredArray imaginary) => real with
    {
        Name = $"{real.Name}+{imaginary.Name}",
        TypeName = $"complex {real.TypeName}",
        LongName = null,
        IsComplex = true,
        Doubts = [.. real.Doubts.Union(imaginary.Doubts)],
        Cells = () => [],
        Open = () => [.. real.Open(), .. imaginary.Open().Select(part => part with { Content = PartContent.Imaginary })],
    };

    /// <summary>The name that the parts share.</summary>
    public static string Stem(StoredArray joined) => RealMark().Replace(joined.Name.Split('+')[0], "").Trim('_', '.', '/');

    [GeneratedRegex("real|(?<![a-z])(re|r|i)(?=h?([^a-z]|$))|(re|r|i)(?![a-z])", RegexOptions.IgnoreCase)]
    private static partial Regex RealMark();
}
