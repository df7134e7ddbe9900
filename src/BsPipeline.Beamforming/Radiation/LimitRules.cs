namespace BsPipeline.Beamforming;

/// <summary>Which transmit limits make sense, and the rows that the options protect.</summary>
internal static class LimitRules
{
    public const int MaxRows = 256;

    private const int MinRoom = 16, MaxElementsAlongAxis = 256;

    // Against the power that a row would get from a beam straight at it. Rounding the beams leaks nearly this much.
    private const double DeepestNull = 1e-10;

    /// <summary>Those of the table, and then those of the angles, as [direction, element].</summary>
    public static Complex[] ProtectedRows(BeamformerOptions options)
    {
        var angles = options.ProtectAngles is { } text ? TransmitArray.ParseAngles(text)! : [];
        return
        [
            .. options.Protect is { } table ? table.Weights : [],
            .. angles.SelectMany(angle => TransmitArray.Of(options).RowsToward(angle.Azimuth, angle.Elevation)),
        ];
    }

    /// <summary>How many rows a beamformer can be given later.</summary>
    public static int Room(BeamformerOptions options) =>
        options.Protects ? Math.Max(ProtectedRows(options).Length / options.TxAntennas, MinRoom) : 0;

    public static void Validate(BeamformerOptions options, Settings settings)
    {
        settings.InRange(nameof(options.ChainPowerLimit), options.ChainPowerLimit ?? 1, 0.01, 1e6);
        settings.InRange(nameof(options.ElementPowerLimit), options.ElementPowerLimit ?? 1, 0.01, 1e6);
        settings.InRange(nameof(options.MaxGainDb), options.MaxGainDb ?? 0, -20, 60);
        settings.InRange(nameof(options.ProtectDb), options.ProtectDb ?? 0, -Limits.SnrDb, Limits.SnrDb);
        ValidateArray(options, settings);
        if (options.BeamSpace)
        {
            string remedy =
                $"the sweep of {settings[nameof(options.BeamSpace)]} tells nothing of the elements, so leave out one of them";
            settings.Require(options.ElementPowerLimit is null, nameof(options.ElementPowerLimit), "set", remedy);
            settings.Require(options.MaxGainDb is null, nameof(options.MaxGainDb), "set", remedy);
            settings.Require(options.ProtectAngles is null, nameof(options.ProtectAngles), "set", remedy);
        }
        settings.Require(
            options.ProtectAngles is null || TransmitArray.ParseAngles(options.ProtectAngles) is { Length: <= MaxRows },
            nameof(options.ProtectAngles), $"'{options.ProtectAngles}'",
            $"give up to {MaxRows} directions as AZIMUTH:ELEVATION in degrees from -90 to 90, such as 30:0,-45:10");
        settings.Require(
            (options.Protect?.Elements ?? options.TxAntennas) == options.TxAntennas, nameof(options.Protect),
            $"for {options.Protect?.Elements} elements",
            $"the base station has {options.TxAntennas}, so give an array [direction, element] with that many");
        if (options.Protects)
            RequireRows(ProtectedRows(options), MaxRows, options, settings);
    }

    /// <summary>For a command, which cannot be given directions later as a library can.</summary>
    public static void RequireDirections(BeamformerOptions options, Settings settings) => settings.Require(
        options is not { ProtectDb: not null, Protect: null, ProtectAngles: null }, nameof(options.ProtectDb), options.ProtectDb,
        $"nothing is protected, so give {settings[nameof(options.Protect)]} or {settings[nameof(options.ProtectAngles)]}");

    /// <summary>It allocates only to refuse.</summary>
    public static void RequireRows(ReadOnlySpan<Complex> rows, int room, BeamformerOptions options, Settings settings)
    {
        int elements = options.TxAntennas;
        if (rows.Length % elements != 0 || rows.Length / elements > room)
        {
            throw new BadInputException($"{settings[nameof(options.Protect)]} has {rows.Length / (double)elements:0.##} rows "
                + $"of {elements} elements; give up to {room} whole rows.");
        }
        for (int row = 0; row < rows.Length / elements; row++)
        {
            double norm = BeamTable.Norm(rows.Slice(row * elements, elements));
            if (!(norm > 0 && double.IsFinite(norm)))
            {
                throw new BadInputException($"Row {row} of {settings[nameof(options.Protect)]} is all zeros or not finite; "
                    + "give the channel toward that direction, or leave the row out.");
            }
            if (options.ProtectedShare < DeepestNull * norm * norm)
            {
                settings.Require(false, nameof(options.ProtectDb), options.ProtectDb, "no null is that deep, so set it to "
                    + FormattableString.Invariant($"{Math.Ceiling(10 * Math.Log10(DeepestNull * norm * norm))} or more"));
            }
        }
    }

    private static void ValidateArray(BeamformerOptions options, Settings settings)
    {
        int polarizations = options.ArrayPolarizations ?? 1;
        settings.InRange(nameof(options.ArrayPolarizations), polarizations, 1, 2);
        settings.Require(options.TxAntennas % polarizations == 0, nameof(options.ArrayPolarizations), polarizations,
            $"that needs an even number of antennas, and there are {options.TxAntennas}");
        int positions = options.TxAntennas / polarizations;
        settings.Require(options.ArrayRows is not { } rows || (rows > 0 && positions % rows == 0), nameof(options.ArrayRows),
            options.ArrayRows, $"give a number that divides the {positions} positions");
        var array = TransmitArray.Of(options);
        settings.Require(options.MaxGainDb is null || Math.Max(array.Rows, array.Columns) <= MaxElementsAlongAxis,
            nameof(options.MaxGainDb), "set",
            $"it takes arrays of up to {MaxElementsAlongAxis} rows and columns, and this one has {array.Rows} × {array.Columns}");
    }
}
