namespace BsPipeline.Csi;

/// <summary>
/// The columns in which a channel's table gives a coefficient: two parts, magnitude and phase, or one complex number.
/// </summary>
internal sealed class CsvValues
{
    private readonly string[] _columns;
    private double _largestPhase;
    private bool _hasImaginaryParts;

    public CsvValues(CsvTable header) => _columns = Forms.First(form => form.All(header.Has));

    public static string[][] Columns { get; } =
    [
        ["re", "real", "i", "hre", "hreal", "reh", "realh", "realpart"],
        ["im", "imag", "imaginary", "q", "him", "himag", "imh", "imagh", "imagpart"],
        ["magnitude", "mag", "abs", "amplitude", "amp"],
        ["magnitude_db", "magnitudedb", "magdb", "amplitudedb", "ampdb", "gaindb", "powerdb"],
        ["phase_deg", "phasedeg", "phasedegrees", "angledeg", "deg"],
        ["phase_rad", "phaserad", "phaseradians", "anglerad", "rad"],
        ["phase", "angle", "arg"],
        ["h", "csi", "value", "coefficient", "coeff", "complex"],
    ];

    private static string[][] Forms { get; } =
    [
        ["re", "im"],
        .. from magnitude in Columns[2..4] from phase in Columns[4..7] select new[] { magnitude[0], phase[0] },
        ["h"],
    ];

    private bool InDegrees => _columns[^1] == "phase_deg" || _largestPhase > 6.3;

    /// <summary>Null when the header has all of one form.</summary>
    public static string? Lacks(CsvTable header)
    {
        if (Forms.Any(form => form.All(header.Has)))
            return null;
        return Forms.FirstOrDefault(form => form.Any(header.Has)) is { } begun
            ? header.Lacks(begun)
            : "the coefficient, as re and im, as magnitude and phase_deg, or as a complex h";
    }

    /// <summary>Looks at a row before any is read.</summary>
    public void Survey(CsvTable row)
    {
        if (_columns is [_, "phase"] && Math.Abs(row.Number("phase")) is var size && double.IsFinite(size))
            _largestPhase = Math.Max(_largestPhase, size);
        _hasImaginaryParts = _hasImaginaryParts || _columns is not ["h"] || row.Complex("h").Imaginary != 0;
    }

    /// <summary>What is left out or had to be assumed, once every row has been surveyed.</summary>
    public IEnumerable<string> Doubts(CsvTable header)
    {
        string[] unused = [.. Columns.Select(names => names[0]).Except(_columns).Where(header.Has)];
        if (unused.Length > 0)
            yield return $"Only {string.Join(" and ", _columns)} give the coefficients, and not {string.Join(", ", unused)}.";
        if (!_hasImaginaryParts)
            yield return "The coefficients are real, so every phase is 0 or 180°; give magnitudes as mag, with phase_deg.";
        if (_columns is [_, "phase"])
        {
            yield return $"The phases have no unit, and are taken as {(InDegrees ? "degrees" : "radians")} "
                + FormattableString.Invariant($"because the largest is {_largestPhase:0.##}; ")
                + "name the column phase_deg or phase_rad.";
        }
    }

    public Complex Read(CsvTable row)
    {
        if (_columns is [var only])
            return row.Complex(only);
        double first = row.Number(_columns[0]), second = row.Number(_columns[1]);
        if (_columns[0] == "re")
            return new(first, second);
        double magnitude = _columns[0] == "magnitude" ? first : double.Exp10(first / 20);
        return magnitude < 0
            ? throw row.Error("the magnitude is negative; if it is in decibels, name the column magnitude_db")
            : Complex.FromPolarCoordinates(magnitude, InDegrees ? double.DegreesToRadians(second) : second);
    }
}
