using System.Runtime.InteropServices;

namespace BsPipeline.Csi;

/// <summary>
/// Channels as CSV with one coefficient per row, in any order. Each index column may start at any number. Every combination
/// of the indices must have exactly one row, because a missing one is more often a cut file than a zero.
/// </summary>
internal static class ChannelCsv
{
    private const int MaxRows = 1 << 24;

    private static readonly string[][] Columns =
        [["slot"], ["subband", "subcarrier"], ["user", "ue"], ["rx"], ["tx"], ["re", "real"], ["im", "imag", "imaginary"]];

    public static ISlotReader Open(InputFile file, ChannelFileOptions options, Settings settings)
    {
        string[] axes;
        List<int[]> labels;
        IReadOnlyList<string> unknown;
        long rows = 0;
        using (var table = Table(file))
        {
            axes = [.. Columns[..5].Select(column => column[0]).Where(table.Has)];
            unknown = table.Ignored;
            var seen = axes.Select(_ => new HashSet<int>()).ToList();
            for (; table.NextRow(); rows++)
            {
                if (rows == MaxRows)
                    throw file.Error($"it has more than {MaxRows} rows; save it as a .npy file");
                for (int axis = 0; axis < axes.Length; axis++)
                    seen[axis].Add(table.Index(axes[axis]));
            }

            labels = [.. seen.Select(values => values.Order().ToArray())];
        }

        long[] shape = [.. labels.Select(values => (long)values.Length)];
        double needed = shape.Aggregate(1.0, (product, length) => product * length);
        if (rows == 0)
            throw file.Error("it has no rows; add one for each coefficient");
        if (needed > 2 * rows + 1000)
        {
            throw file.Error(
                $"it has {rows} rows and its indices ({string.Join(", ", shape)}) need {needed}; "
                + "give every coefficient, zeros too");
        }

        var array = new StoredArray("", shape, "CSV")
        {
            IsComplex = true,
            UnknownColumns = unknown,
            Open = () => [Fill(file, axes, labels, (int)needed)],
        };
        var map = AxisMap.For(file, array, options with { Axes = string.Join(',', axes) }, settings);
        return new ArrayReader(file, array, map, options, settings);
    }

    private static CsvTable Table(InputFile file) => new(
        file, Columns, header => header.Has("tx") && header.Has("re") && header.Has("im"),
        "it is not in a known format; use NumPy, MATLAB 5 or later, HDF5, a Q-D or InSite trace, "
        + "or CSV with the header slot,user,rx,tx,re,im");

    private static ArrayPart Fill(InputFile file, string[] axes, List<int[]> labels, int count)
    {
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
        using var table = Table(file);
        while (table.NextRow())
        {
            int place = 0;
            for (int axis = 0; axis < axes.Length; axis++)
                place = place * labels[axis].Length + Array.BinarySearch(labels[axis], table.Index(axes[axis]));
            if (filled[place])
            {
                throw table.Error($"{Describe(place)} has a row already; "
                    + "remove one, or add the column that tells them apart as slot, subband, user or rx");
            }

            coefficients[place] = new(table.Number("re"), table.Number("im"));
            filled[place] = true;
        }

        return Array.IndexOf(filled, false) is >= 0 and var missing
            ? throw file.Error($"{Describe(missing)} has no row, so the file may be truncated; give every coefficient, zeros too")
            : new(new MemoryBytes(file, bytes), 0, new('f', 8, !BitConverter.IsLittleEndian), PartContent.Pair);

        string Describe(int place)
        {
            var parts = new Stack<string>();
            for (int axis = axes.Length - 1; axis >= 0; place /= labels[axis--].Length)
                parts.Push($"{axes[axis]} {labels[axis][place % labels[axis].Length]}");
            return string.Join(", ", parts);
        }
    }
}
