namespace BsPipeline.Csi;

/// <summary>The orders in which well-known tools give their channels.</summary>
internal static class AxisPresets
{
    public const string Sionna = "sionna", DeepMimo = "deepmimo", Quadriga = "quadriga", NrCdl = "nrcdl", Matlab = "matlab";

    public static IReadOnlyList<string> Names { get; } = [Sionna, DeepMimo, Quadriga, NrCdl, Matlab];

    /// <summary>The preset that a setting names, or null.</summary>
    public static string? Find(string? axes) => axes?.Trim().ToLowerInvariant() switch
    {
        "sionna-rt" => Sionna,
        "nrcdlchannel" => NrCdl,
        var name => Names.FirstOrDefault(preset => preset == name),
    };

    /// <summary>The axes of a preset for an array, as the array has them: in an uplink the users send.</summary>
    public static string Expand(string preset, StoredArray array, bool uplink, bool choosesStation)
    {
        int rank = array.Shape.Length;
        return preset switch
        {
            Sionna when rank == 6 => uplink ? "station,rx,user,tx,slot,subband" : "user,rx,station,tx,slot,subband",
            Sionna => uplink ? "slot,station,rx,user,tx,_,subband" : "slot,user,rx,station,tx,_,subband",
            DeepMimo when array.CellAxes == 0 && (rank == 6 || (rank == 5 && choosesStation)) =>
                "station,user,rx,tx,subband,slot",
            DeepMimo when array.CellAxes == 0 && array.Name.EndsWith("}.channel", StringComparison.Ordinal) => "rx,tx,subband",
            DeepMimo => "user,rx,tx,subband,slot",
            Quadriga => "rx,tx,subband,slot,user",
            NrCdl => "subband,slot,rx,tx,user",
            _ => "rx,tx,user,slot",
        };
    }

    /// <summary>The order of an array whose axes are not named; null if there is none.</summary>
    public static string? Usual(StoredArray array) => (array.CellAxes, array.Shape.Length) switch
    {
        (_, 4) when array.CellMeaning == Axis.Slot => "slot,user,rx,tx",
        _ when array is { IsSeries: true, CellMeaning: not Axis.User } => null,

        // The matrices of a cell array have no customary order once they have a third axis.
        (0 or 1, 3) => "user,rx,tx",
        (0, 4) => "slot,user,rx,tx",
        (0, 5) => "slot,subband,user,rx,tx",
        _ => null,
    };
}
