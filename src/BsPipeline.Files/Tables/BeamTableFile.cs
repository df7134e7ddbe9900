using System.Globalization;
using System.Text.RegularExpressions;

namespace BsPipeline.Csi;

/// <summary>Reads beam tables as docs/beam-tables.md describes them.</summary>
public static partial class BeamTableFile
{
    private const string VariableOption = "?variable=";

    /// <summary>Reads a NumPy, MATLAB, HDF5 or CSV file. PATH?variable=NAME picks one of several arrays.</summary>
    /// <exception cref="BadInputException">The file is missing, damaged, past the limits or not such a table.</exception>
    public static BeamTable Read(string path) => Read(path, null);

    internal static BeamTable Read(string path, Action<string>? warn)
    {
        ArgumentNullException.ThrowIfNull(path);
        string[] parts = path.Split(VariableOption, 2);
        string? variable = parts.ElementAtOrDefault(1);
        using var file = InputFile.Open(parts[0]);
        var (weights, elements) = file.Guard(() => FileFormats.ListArrays(file) switch
        {
            { } arrays => ReadArray(file, Pick(file, arrays, variable)),
            null when variable is null => BeamTableCsv.Read(file, warn),
            null => throw file.Error($"it has no named arrays; leave out {VariableOption}"),
        });
        return InErrorsOf(file, () => new BeamTable(weights, elements));
    }

    /// <summary>The file that a setting names; null for none or for the built-in table.</summary>
    internal static string? PathOf(string? setting) =>
        setting is null || IsDft(setting) ? null : setting.Split(VariableOption)[0];

    /// <summary>The options with the tables that two settings name. A setting that is null leaves its table as it is.</summary>
    internal static BeamformerOptions Load(
        BeamformerOptions options, string? tx, string? rx, Settings names, Action<string>? warn = null)
    {
        int txElements = options.TxAntennas;
        if (options is { SubArrays: true, TxPorts: > 0 } && tx is not null && IsDft(tx))
        {
            names.Require(options.TxAntennas % options.TxPorts == 0, nameof(options.TxTable), tx,
                $"{options.TxAntennas} antennas do not make {options.TxPorts} equal sub-arrays, so use other chains or a file");
            txElements /= options.TxPorts;
        }

        return options with
        {
            TxTable = tx is null ? options.TxTable : Open(tx, txElements, nameof(options.TxTable), names, warn),
            RxTable = rx is null ? options.RxTable : Open(rx, options.RxAntennas, nameof(options.RxTable), names, warn),
        };
    }

    internal static void RequireWithinLimits(InputFile file, long beams, long elements) => InErrorsOf(file, () =>
    {
        BeamTable.RequireWithinLimits(beams, elements);
        return true;
    });

    private static bool IsDft(string setting) => setting.Split(':')[0].Equals("dft", StringComparison.OrdinalIgnoreCase);

    private static BeamTable Open(string setting, int elements, string name, Settings names, Action<string>? warn)
    {
        if (!IsDft(setting))
            return Read(setting, warn);
        var match = Dft().Match(setting);
        names.Require(match.Success, name, setting,
            "give dft, dft:OVERSAMPLING or dft:ROWSxCOLUMNS:OVERSAMPLING with whole numbers from 1, such as dft:4x4:2");
        var squarest = PlanarArray.Of(Math.Clamp(elements, 1, Limits.TxAntennas));
        return BeamTable.Dft(Number("rows", squarest.Rows), Number("columns", squarest.Columns), Number("oversampling", 1));

        int Number(string group, int usual) =>
            match.Groups[group] is { Success: true } found ? int.Parse(found.Value, CultureInfo.InvariantCulture) : usual;
    }

    [GeneratedRegex(
        "^dft(:(?<rows>[1-9][0-9]{0,3})x(?<columns>[1-9][0-9]{0,3}))?(:(?<oversampling>[1-9][0-9]{0,3}))?$",
        RegexOptions.IgnoreCase)]
    private static partial Regex Dft();

    private static StoredArray Pick(InputFile file, IReadOnlyList<StoredArray> arrays, string? variable)
    {
        IReadOnlyList<StoredArray> found = variable switch
        {
            null => arrays.Count == 1 ? arrays : ArrayChoice.Candidates(arrays),
            _ => ArrayChoice.Named(arrays, variable),
        };
        if (found is [var only])
            return only.Unusable is null ? only : throw file.Error($"{only} {only.Unusable}");
        string contents = arrays.Count == 0 ? "nothing" : string.Join(", ", arrays.Take(20));
        throw file.Error($"it is not clear which array is the table; add {VariableOption}NAME to the path. It holds {contents}");
    }

    private static (Complex[] Weights, int Elements) ReadArray(InputFile file, StoredArray array)
    {
        bool hasParts = array is { IsComplex: false, Shape: [_, _, 2] };
        if ((array.Shape.Length != 2 && !hasParts) || array.CellAxes > 0 || array.Shape.Contains(0))
            throw file.Error($"{array} is not a beam table; save an array [beam, element] of complex weights");
        RequireWithinLimits(file, array.Shape[0], array.Shape[1]);

        // Each beam is read as a slot of one antenna's channel.
        var axes = new AxisMap(hasParts ? [Axis.Slot, Axis.Tx, Axis.ReIm] : [Axis.Slot, Axis.Tx], array.Shape);
        var reader = new ArrayReader(file, array, axes, new(), Settings.Plain);
        var frame = new CsiFrame(reader.Shape, SamplePrecision.Double);
        int elements = reader.Shape.TxAntennas;
        var weights = new Complex[reader.Slots * elements];
        for (int beam = 0; beam < reader.Slots; beam++)
        {
            reader.Read(beam, frame);
            frame.Samples<Complex>().CopyTo(weights.AsSpan(beam * elements));
        }

        return (weights, elements);
    }

    private static TResult InErrorsOf<TResult>(InputFile file, Func<TResult> check)
    {
        try
        {
            return check();
        }
        catch (BadInputException e)
        {
            throw file.Error(char.ToLowerInvariant(e.Message[0]) + e.Message[1..^1], e);
        }
    }
}
