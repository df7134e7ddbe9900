using System.Text.RegularExpressions;

namespace BsPipeline.Csi;

/// <summary>What the names of a file and its variables say about an array's axes.</summary>
internal sealed partial class NameClues
{
    private const int MaxScalars = 20;
    private const double Stated = 30, Contradicted = 0.1;

    private static readonly Dictionary<string, Axis> Counts = ByName(
        (Axis.Tx, "t tx txant txantenna bsant bsantenna ant antenna"),
        (Axis.Rx, "r rx rxant rxantenna utant ueant ueantenna"),
        (Axis.User, "u ue ut user"),
        (Axis.Subband, "sc sub subcarrier subband carrier fft"),
        (Axis.Slot, "slot sample snapshot realization realisation batch frame trial"));

    // What an axis is called when that is not what it counts.
    private static readonly Dictionary<string, Axis> Labels = ByName(
        (Axis.Slot, "t time timestep step symbol ofdmsymbol stop waypoint"),
        (Axis.Tx, "tile"),
        (Axis.Subband, "f freq frequency tone"),
        (Axis.ReIm, "ri reim iq complex part realimag"));

    private readonly string[] _words;
    private readonly HashSet<(Axis Axis, long Length)> _stated = [];

    public NameClues(string path, StoredArray array, bool readsScalars)
    {
        _words = [.. Word().Matches($"{Path.GetFileName(path)} {array.Name}").Select(word => word.Value.ToLowerInvariant())];
        var spelt = _words.Select(word => word == "ue" ? "user" : word).Where(word => AxisMap.Named(word) is not null).ToList();
        if (spelt.Count == array.Shape.Length && spelt.Distinct().Count() == spelt.Count)
            SpeltOrder = string.Join(',', spelt);
        if (!readsScalars)
            return;
        var scalars = array.Beside.Where(other => other is { Unusable: null, IsComplex: false } && other.Shape.All(n => n == 1));
        foreach (var scalar in scalars.Where(scalar => Counted(scalar.Name) is not null).Take(MaxScalars))
        {
            // K counts subcarriers as often as users. When it is 1, no axis can show which, so it says nothing.
            long count = (long)new ArrayProbe(scalar).At(new long[scalar.Shape.Length]).Real;
            if (count != 1 || Bare(scalar.Name) != "k")
                _stated.Add((Counted(scalar.Name)!.Value, count));
        }
    }

    /// <summary>The axes, if the names list them, as in H_rx_tx_user.</summary>
    public string? SpeltOrder { get; }

    public bool SaysUplink => _words.Any(word => word is "ul" or "uplink");

    /// <summary>What each axis is by the name that the file gives it; null where that does not tell.</summary>
    public static Axis?[] Labelled(StoredArray array)
    {
        string[] names = array.AxisNames();
        return [.. new Axis?[array.Shape.Length - names.Length], .. names.Select(MeaningOf)];
    }

    public bool Mention(string preset) =>
        _words.Any(word => word.Contains(preset == AxisPresets.NrCdl ? "cdl" : preset, StringComparison.Ordinal));

    /// <summary>How a length agrees with scalars such as Nt or num_users. Any of them may count something else.</summary>
    public double OddsOf(Axis axis, long length)
    {
        if (_stated.Contains((axis, length)))
            return length > 1 ? Stated : 1;
        return _stated.Any(count => count.Axis == axis) ? Contradicted : 1;
    }

    private static Dictionary<string, Axis> ByName(params (Axis Axis, string Names)[] rows) =>
        rows.SelectMany(row => row.Names.Split(' '), (row, name) => KeyValuePair.Create(name, row.Axis)).ToDictionary();

    private static Axis? MeaningOf(string axisName)
    {
        string name = string.Concat(Word().Matches(axisName.Split('/')[^1]).Select(word => word.Value.ToLowerInvariant())
            .Where(word => word is not ("id" or "idx" or "index" or "dim")));
        return Labels.TryGetValue(name, out var axis) ? axis : name is "k" ? null : Counted(name);
    }

    private static string Bare(string variable) => variable.Split('.', '/')[^1].Replace("_", "").ToLowerInvariant();

    private static Axis? Counted(string variable)
    {
        string name = Bare(variable);
        if (name is "k" or "u")
            return Axis.User;
        return Counts.TryGetValue(Count().Match(name).Groups[1].Value, out var axis) ? axis : null;
    }

    [GeneratedRegex("[A-Za-z]+")]
    private static partial Regex Word();

    [GeneratedRegex("^(?:num|n)?([a-z]{2,}?|(?<=n)[a-z])(?:s|size)?$")]
    private static partial Regex Count();
}
