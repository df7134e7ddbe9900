namespace BsPipeline.Csi;

/// <summary>A beam table with a row for each weight, in real and imaginary parts or in gain and phase.</summary>
internal static class BeamTableCsv
{
    private static readonly string[][] Columns =
    [
        ["beam", "beamid", "beamindex"],
        ["element", "antenna"],
        ["re", "real"],
        ["im", "imag", "imaginary"],
        ["gaindb"],
        ["phasedeg", "phasedegrees"],
    ];

    public static (Complex[] Weights, int Elements) Read(InputFile file, Action<string>? warn)
    {
        using var table = CsvTable.Open(
            file, Columns, header => header.Lacks("beam", "element") ?? LacksWeight(header),
            "it is not a NumPy or MATLAB file, and has no header with beam, element "
            + "and either re, im or gain_db, phase_deg; add one");
        if (!HasParts(table) && table.Ignored.FirstOrDefault(IsGain) is { } unclear)
            throw table.Error($"the unit of the column '{unclear}' is not clear; name it gain_db, and convert it if need be");

        table.WarnOfIgnored(warn);
        Dictionary<(int Beam, int Element), Complex> rows = [];
        long beams = 0;
        long elements = 0;
        while (table.NextRow())
        {
            int beam = table.Index("beam");
            int element = table.Index("element");
            beams = Math.Max(beams, beam + 1L);
            elements = Math.Max(elements, element + 1L);
            BeamTableFile.RequireWithinLimits(file, beams, elements);
            if (!rows.TryAdd((beam, element), Weight(table)))
                throw table.Error($"beam {beam} has a row for element {element} already; remove one");
        }

        if (rows.Count == 0)
            throw file.Error("it has no rows; add one for each element of each beam");
        var weights = new Complex[beams * elements];
        for (int i = 0; i < weights.Length; i++)
        {
            var (beam, element) = Math.DivRem(i, (int)elements);
            if (!rows.TryGetValue((beam, element), out weights[i]))
                throw file.Error($"beam {beam} has no row for element {element}; give every weight, and number both from 0");
        }

        return (weights, (int)elements);
    }

    private static bool HasParts(CsvTable table) => table.Has("re") && table.Has("im");

    private static string? LacksWeight(CsvTable header)
    {
        if (HasParts(header) || header.Has("phasedeg"))
            return null;
        return header.Has("re") || header.Has("im") ? header.Lacks("re", "im") : "phase_deg, or re and im";
    }

    private static bool IsGain(string column) =>
        ((string[])["gain", "amp", "mag", "att"]).Any(word => column.Contains(word, StringComparison.OrdinalIgnoreCase));

    private static Complex Weight(CsvTable table)
    {
        Complex weight;
        if (HasParts(table))
        {
            weight = new(table.Number("re"), table.Number("im"));
        }
        else
        {
            double gain = table.Has("gaindb") ? Math.Pow(10, table.Number("gaindb") / 20) : 1;
            double halfTurns = table.Number("phasedeg") / 180;
            weight = gain * new Complex(double.CosPi(halfTurns), double.SinPi(halfTurns));
        }

        return Complex.IsFinite(weight) ? weight : throw table.Error("the weight is not finite; give a number");
    }
}
