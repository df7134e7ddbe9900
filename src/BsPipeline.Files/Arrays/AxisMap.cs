namespace BsPipeline.Csi;

internal enum Axis
{
    Slot,
    Subband,
    User,
    Rx,
    Tx,
    ReIm,

    /// <summary>Only one base station is taken.</summary>
    Station,

    /// <summary>Only the first entry is taken.</summary>
    First,
}

/// <summary>The meaning of each of an array's axes.</summary>
internal sealed class AxisMap(Axis[] axes, long[] shape)
{
    private static readonly string[] Names = ["slot", "subband", "user", "rx", "tx", "reim", "station", "_"];

    public Axis[] Axes => axes;

    /// <summary>The lengths by their meanings, in words.</summary>
    public string Sizes =>
        Wording.Sizes(Length(Axis.Slot), new(Count(Axis.User), Count(Axis.Rx), Count(Axis.Tx), Count(Axis.Subband)));

    public static AxisMap For(InputFile file, StoredArray array, ChannelFileOptions options, Settings settings)
    {
        string flag = settings[nameof(options.Axes)];
        int rank = array.Shape.Length;
        if (array.Shape.Contains(0))
            throw file.Error($"{array} is empty; write it again with data");
        string list = options.Axes ?? AxisPresets.Usual(array) ?? throw file.Error(
            $"the {rank} axes of {array} have no default meaning; name them with {flag}{Readings.Hint(file, array, options)}");
        var axes = Fit(array, list, options.Uplink, options.Trace.BaseStation is not null, flag);
        if (axes.Length != rank)
            throw file.Error($"{array} has {rank} axes but {flag} names {axes.Length}; name each one, with _ for any to ignore");

        var map = new AxisMap(axes, array.Shape);
        if (axes.Contains(Axis.ReIm) && (array.IsComplex || map.Length(Axis.ReIm) != 2))
            throw file.Error($"reim must name an axis of length 2 in a real array, and this is {array}; correct {flag}");
        return map;
    }

    /// <summary>What a list or a preset means for an array. The result may have too few axes or too many.</summary>
    public static Axis[] Fit(StoredArray array, string list, bool uplink, bool choosesStation, string flag)
    {
        int rank = array.Shape.Length;
        string? preset = AxisPresets.Find(list);
        var axes = Parse(preset is null ? list : AxisPresets.Expand(preset, array, uplink, choosesStation), flag);
        var cells = array.CellMeaning ?? Axis.User;
        if (array.CellAxes == 1 && (preset is not null || (!axes.Contains(cells) && axes.Length < rank)))
            axes = [cells, .. axes.Where(axis => axis != cells)];

        // MATLAB drops trailing axes of length 1, and tools leave out those that they do not use.
        bool mayBeShorter = array.IsMatlab || preset is not (null or AxisPresets.Sionna);
        return axes.Length > rank && mayBeShorter && !axes.AsSpan(rank).Contains(Axis.ReIm) ? axes[..rank] : axes;
    }

    public static Axis? Named(string name) => Array.IndexOf(Names, name) is >= 0 and var index ? (Axis)index : null;

    public int IndexOf(Axis axis) => Array.IndexOf(axes, axis);

    public long Length(Axis axis) => IndexOf(axis) is >= 0 and var index ? shape[index] : 1;

    /// <summary>The length, or the largest int for one that is far past every limit.</summary>
    public int Count(Axis axis) => (int)Math.Min(Length(axis), int.MaxValue);

    /// <summary>With the roles of the two ends exchanged for an uplink.</summary>
    public AxisMap TransposedIf(bool uplink) =>
        uplink ? new([.. axes.Select(axis => axis switch { Axis.Rx => Axis.Tx, Axis.Tx => Axis.Rx, _ => axis })], shape) : this;

    /// <summary>The same reading in its one spelling: an axis of length 1 has no meaning.</summary>
    public AxisMap Plain() => new([.. axes.Select((axis, i) => shape[i] == 1 ? Axis.First : axis)], shape);

    public override string ToString() => string.Join(',', axes.Select(axis => Names[(int)axis]));

    private static Axis[] Parse(string list, string flag)
    {
        var axes = new List<Axis>();
        foreach (string name in list.Trim().ToLowerInvariant().Split([',', ';', ' '], StringSplitOptions.RemoveEmptyEntries))
        {
            var axis = Named(name) ?? throw new BadInputException(
                $"{flag} has the unknown axis '{name}'; choose from {string.Join(", ", Names)}, "
                + $"or a preset: {string.Join(", ", AxisPresets.Names)}.");
            if (axis != Axis.First && axes.Contains(axis))
                throw new BadInputException($"{flag} names {name} twice; use _ for an axis to ignore.");
            axes.Add(axis);
        }

        return [.. axes];
    }
}
