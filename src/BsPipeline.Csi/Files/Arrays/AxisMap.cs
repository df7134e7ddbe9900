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
internal sealed class AxisMap
{
    private static readonly string[] Names = ["slot", "subband", "user", "rx", "tx", "reim", "_"];

    private readonly long[] _shape;

    private AxisMap(Axis[] axes, long[] shape) => (Axes, _shape) = (axes, shape);

    public Axis[] Axes { get; }

    public static AxisMap For(InputFile file, StoredArray array, ChannelFileOptions options, Settings settings)
    {
        string flag = settings[nameof(options.Axes)];
        int rank = array.Shape.Length;
        var axes = Parse(options.Axes ?? ByRank(rank) ?? throw file.Error($"{array} has {rank} axes; name them with {flag}, such as slot,user,tx"), flag);
        if (axes.Length != rank)
            throw file.Error($"{array} has {rank} axes but {flag} names {axes.Length}; name each one, with _ for any to ignore");
        if (array.Shape.Contains(0))
            throw file.Error($"{array} is empty; write it again with data");

        var map = new AxisMap(axes, array.Shape);
        if (axes.Contains(Axis.ReIm) && (array.IsComplex || map.Length(Axis.ReIm) != 2))
            throw file.Error($"reim must name an axis of length 2 in a real array, and this is {array}; correct {flag}");
        return map;
    }

    public long Length(Axis axis) => Array.IndexOf(Axes, axis) is >= 0 and var index ? _shape[index] : 1;

    public override string ToString() => string.Join(',', Axes.Select(axis => Names[(int)axis]));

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
                throw new BadInputException($"{flag} has the unknown axis '{name}'; choose from {string.Join(", ", Names)}.");
            if (axis != Axis.First && axes.Contains(axis))
                throw new BadInputException($"{flag} names {name} twice; use _ for an axis to ignore.");
            axes.Add(axis);
        }

        return [.. axes];
    }
}
