using System.Runtime.InteropServices;

namespace BsPipeline.Csi;

/// <summary>
/// Channels as CSV with one coefficient per row, in any order. Each index column may start at any number. Every combination
/// of the indices must have exactly one row, because a missing one is more often a cut file than a zero.
/// </summary>
internal static class ChannelCsv
{
    private const int MaxRows = 1 << 24;
    private const string Unknown = "it is not in a known format; use NumPy, MATLAB 5 or later, HDF5, a Q-D or InSite trace, "
        + "a complex matrix as text, or CSV with the header slot,user,rx,tx,re,im";

    private const string RawSamples = ". Raw samples, as from a GNU Radio file sink, have no shape; give them one with "
        + "numpy.save('h.npy', numpy.fromfile(FILE, 'complex64').reshape(-1, USERS, RX, TX))";

    private static readonly string[][] OwnColumns =
        [["slot"], ["subband", "subcarrier"], ["user", "ue"], ["rx"], ["tx"], ["re", "real"], ["im", "imag", "imaginary"]];

    private static readonly string[][] AllColumns =
    [
        Indexed("slot", "sample", "snapshot", "frame", "realization", "realisation"),
        Indexed("subband", "subcarrier", "sc"),
        Indexed("user", "ue"),
        Indexed("rx", "rxant", "rxantenna", "ueant", "ueantenna"),
        Indexed("tx", "ant", "antenna", "element", "txant", "txantenna", "bsant", "bsantenna"),
        .. CsvValues.Columns,
    ];

    /// <summary>Other people's names for columns count only where our own do not make a whole channel.</summary>
    public static ISlotReader Open(InputFile file, ChannelFileOptions options, Settings settings)
    {
        using var own = CsvTable.TryOpen(file, OwnColumns, Lacks);
        var survey = own is null ? null : Survey.Of(file, own, OwnColumns);
        if (survey is null || (survey.Rows > survey.Needed && own!.Ignored.Count > 0))
        {
            using var table = CsvTable.Open(file, AllColumns, Lacks, Unknown + (MayBeSamples(file) ? RawSamples : ""));
            survey = Survey.Of(file, table, AllColumns);
        }

        long[] shape = [.. survey.Labels.Select(values => (long)values.Length)];
        if (survey.Rows == 0)
            throw file.Error("it has no rows; add one for each coefficient");
        if (survey.Needed > 2 * survey.Rows + 1000)
        {
            throw file.Error(
                $"it has {survey.Rows} rows and its indices ({string.Join(", ", shape)}) need {survey.Needed}; "
                + "give every coefficient, zeros too");
        }

        var array = new StoredArray("", shape, "CSV")
        {
            IsComplex = true,
            HasNamedAxes = true,
            UserLabels = survey.Labels.ElementAtOrDefault(Array.IndexOf(survey.Axes, "user")),
            Doubts = survey.Doubts,
            Open = () => [Fill(file, survey)],
        }.UnpackedOnce();
        var map = AxisMap.For(file, array, options with { Axes = string.Join(',', survey.Axes) }, settings);
        return new ArrayReader(file, array, map, options, settings);
    }

    private static bool MayBeSamples(InputFile file) =>
        file.Bytes.Length % 8 == 0 && TextInput.Start(file).Any(c => char.IsControl(c) && !char.IsWhiteSpace(c));

    private static string[] Indexed(params string[] names) =>
        [.. names, .. from name in names from end in (string[])["id", "idx", "index"] select name + end];

    private static string? Lacks(CsvTable header) => header.Lacks("tx") ?? CsvValues.Lacks(header);

    private static ArrayPart Fill(InputFile file, Survey survey)
    {
        var (axes, labels, count) = (survey.Axes, survey.Labels, (int)survey.Needed);
        foreach (var (axis, values) in axes.Zip(labels))
        {
            if (axis is "rx" or "tx" && values[^1] - values[0] >= values.Length)
            {
                throw file.Error(
                    $"{axis} goes from {values[0]} to {values[^1]} with gaps; give every antenna, with zeros for a dead one");
            }
        }

        byte[] bytes = new byte[16 * count];
        var coefficients = MemoryMarshal.Cast<byte, Complex>(bytes.AsSpan());
        bool[] filled = new bool[count];
        using var table = CsvTable.Open(file, survey.Columns, Lacks, Unknown);
        while (table.NextRow())
        {
            int place = 0;
            for (int axis = 0; axis < axes.Length; axis++)
                place = place * labels[axis].Length + Array.BinarySearch(labels[axis], table.Index(axes[axis]));
            if (filled[place])
            {
                string unknown = table.Ignored.Count > 0 ? $", and {CsvTable.Quoted(table.Ignored)} is not read" : "";
                throw table.Error($"{Describe(place)} has a row already{unknown}; "
                    + "remove one, or name the column that tells them apart slot, subband, user or rx");
            }

            coefficients[place] = survey.Values.Read(table);
            filled[place] = true;
        }

        return Array.IndexOf(filled, false) is >= 0 and var missing
            ? throw file.Error($"{Describe(missing)} has no row, so the file may be truncated; give every coefficient, zeros too")
            : ArrayPart.InMemory(file, bytes);

        string Describe(int place)
        {
            var parts = new Stack<string>();
            for (int axis = axes.Length - 1; axis >= 0; place /= labels[axis--].Length)
                parts.Push($"{axes[axis]} {labels[axis][place % labels[axis].Length]}");
            return string.Join(", ", parts);
        }
    }

    /// <summary>What a first pass over the rows finds: the index columns, and the numbers in each.</summary>
    private sealed record Survey(
        string[][] Columns, string[] Axes, List<int[]> Labels, long Rows, CsvValues Values, List<string> Doubts)
    {
        public double Needed => Labels.Aggregate(1.0, (product, values) => product * values.Length);

        public static Survey Of(InputFile file, CsvTable table, string[][] columns)
        {
            string[] axes = [.. columns[..5].Select(column => column[0]).Where(table.Has)];
            var values = new CsvValues(table);
            var seen = axes.Select(_ => new HashSet<int>()).ToList();
            long rows = 0;
            for (; table.NextRow(); rows++)
            {
                if (rows == MaxRows)
                    throw file.Error($"it has more than {MaxRows} rows; save it as a .npy file");
                for (int axis = 0; axis < axes.Length; axis++)
                    seen[axis].Add(table.Index(axes[axis]));
                values.Survey(table);
            }

            List<string> doubts = [.. values.Doubts(table)];
            table.WarnOfIgnored(doubts.Add);
            return new(columns, axes, [.. seen.Select(labels => labels.Order().ToArray())], rows, values, doubts);
        }
    }
}
