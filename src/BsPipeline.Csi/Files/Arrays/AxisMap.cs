namespace BsPipeline.Csi;

internal enum Axis
{
    Slot,
    Subband,
    User,
    Rx,
    Tx,
    ReIm,

    /// <summary>Only the first entry is taken.</summary>
    First,
}

/// <summary>The meaning of each of an array's axes.</summary>
internal sealed class AxisMap(Axis[] axes, long[] shape)
{
    // There the users are the transmitters.
    private const string SionnaUplink = "slot,_,rx,user,tx,_,subband";

    private static readonly string[] Names = ["slot", "subband", "user", "rx", "tx", "reim", "_"];

    private static readonly Dictionary<string, string> Presets = new(StringComparer.OrdinalIgnoreCase)
    {
        ["sionna"] = "slot,user,rx,_,tx,_,subband",
        ["deepmimo"] = "user,rx,tx,subband",
        ["quadriga"] = "rx,tx,subband,slot,user",
        ["matlab"] = "rx,tx,user,slot",
    };

    public Axis[] Axes => axes;

    public static AxisMap For(InputFile file, StoredArray array, ChannelFileOptions options, Settings settings)
    {
        string flag = settings[nameof(options.Axes)];
        int rank = array.Shape.Length;
        if (array.Shape.Contains(0))
            throw file.Error($"{array} is empty; write it again with data");

        // The matrices of a cell array have no customary order once they have a third axis.
        string? list = options.Axes?.Trim() ?? (array.CellAxes == 0 || (array.CellAxes, rank) == (1, 3) ? ByRank(rank) : null);
        bool preset = Presets.TryGetValue(list ?? "", out string? expanded);
        if (options.Uplink && expanded == Presets["sionna"])
            expanded = SionnaUplink;
        string names = expanded ?? list ?? throw file.Error(
            $"the {rank} axes of {array} have no default meaning; name them with {flag}, such as {Example(array)}");
        var axes = Parse(names, flag);
        if (array.CellAxes == 1 && (preset || !axes.Contains(Axis.User)) && (preset || axes.Length < rank))
            axes = [Axis.User, .. axes.Where(axis => axis != Axis.User)];

        // MATLAB drops trailing axes of length 1, and tools leave out those that they do not use.
        bool mayBeShorter = array.IsMatlab || (preset && !axes.Contains(Axis.First));
        if (axes.Length > rank && mayBeShorter && !axes.AsSpan(rank).Contains(Axis.ReIm))
            axes = axes[..rank];
        if (axes.Length != rank)
            throw file.Error($"{array} has {rank} axes but {flag} names {axes.Length}; name each one, with _ for any to ignore");

        var map = new AxisMap(axes, array.Shape);
        if (axes.Contains(Axis.ReIm) && (array.IsComplex || map.Length(Axis.ReIm) != 2))
            throw file.Error($"reim must name an axis of length 2 in a real array, and this is {array}; correct {flag}");
        return map;
    }

    /// <summary>A likely order: two entries for reim in a real array, then the base station with the most antennas.</summary>
    public static string Example(StoredArray array)
    {
        var names = array.Shape.Select(length => length == 1 ? "_" : "").ToArray();
        if (array.CellAxes > 0)
            names[0] = "user";
        if (!array.IsComplex && Array.LastIndexOf(array.Shape, 2) is >= 0 and var pair && names[pair].Length == 0)
            names[pair] = "reim";
        var open = Enumerable.Range(0, names.Length).Where(i => names[i].Length == 0).ToList();
        bool manySamples = open.Count > 0 && array.Shape[open[0]] > Limits.Users;
        string[] order = (array.IsMatlab && !manySamples, array.CellAxes > 0, open.Count) switch
        {
            (_, _, 1) => ["tx"],
            (_, true, _) => ["rx", "tx", "slot", "subband"],
            (_, _, 2) => [manySamples ? "slot" : "user", "tx"],
            (true, _, _) => ["rx", "tx", "user", "slot", "subband"],
            (_, _, 3) => manySamples ? ["slot", "user", "tx"] : ["user", "rx", "tx"],
            (_, _, 4) => ["slot", "user", "rx", "tx"],
            _ => ["slot", "subband", "user", "rx", "tx"],
        };
        for (int i = 0; i < open.Count; i++)
            names[open[i]] = i < order.Length ? order[i] : "_";
        return string.Join(',', names);
    }

    public long Length(Axis axis) => Array.IndexOf(axes, axis) is >= 0 and var index ? shape[index] : 1;

    /// <summary>With the roles of the two ends exchanged.</summary>
    public AxisMap Transposed() =>
        new([.. axes.Select(axis => axis switch { Axis.Rx => Axis.Tx, Axis.Tx => Axis.Rx, _ => axis })], shape);

    public override string ToString() => string.Join(',', axes.Select(axis => Names[(int)axis]));

    private static string? ByRank(int rank) => rank switch
    {
        3 => "user,rx,tx",
        4 => "slot,user,rx,tx",
        5 => "slot,subband,user,rx,tx",
        _ => null,
    };

    private static Axis[] Parse(string list, string flag)
    {
        var axes = new List<Axis>();
        foreach (string name in list.ToLowerInvariant().Split([',', ';', ' '], StringSplitOptions.RemoveEmptyEntries))
        {
            var axis = (Axis)Array.IndexOf(Names, name);
            if (axis < 0)
            {
                throw new BadInputException(
                    $"{flag} has the unknown axis '{name}'; choose from {string.Join(", ", Names)}, "
                    + $"or a preset: {string.Join(", ", Presets.Keys)}.");
            }

            if (axis != Axis.First && axes.Contains(axis))
                throw new BadInputException($"{flag} names {name} twice; use _ for an axis to ignore.");
            axes.Add(axis);
        }

        return [.. axes];
    }
}
