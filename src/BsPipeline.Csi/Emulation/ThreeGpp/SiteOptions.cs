namespace BsPipeline.Csi;

/// <summary>The sector and the panels of the 3GPP models.</summary>
public sealed record SiteOptions
{
    /// <summary>
    /// Elements at each position of all panels: 1, vertical, or 2, at ±45° at the base station and 0° and 90° at a user.
    /// </summary>
    public int Polarizations { get; set; } = 1;

    /// <summary>The rows of the base station's panel; null for the squarest.</summary>
    public int? TxRows { get; set; }

    /// <summary>The rows of a user's panel; null for the squarest.</summary>
    public int? RxRows { get; set; }

    /// <summary>How far the base station's panel is tilted down.</summary>
    public double TiltDegrees { get; set; }

    /// <summary>True for the standard's 8 dBi element at the base station; false for an isotropic one.</summary>
    public bool TxPattern { get; set; } = true;

    /// <summary>The same for the users, whose panels then face within 90° of the base station.</summary>
    public bool RxPattern { get; set; }

    /// <summary>The width of the sector over which users are dropped.</summary>
    public double SectorDegrees { get; set; } = 120;

    /// <summary>The least distance of a user along the ground; null for 10 m in UMi, 35 m in UMa and 1 m indoors.</summary>
    public double? MinDistanceMeters { get; set; }

    /// <summary>The largest; null for 115 m in UMi, 289 m in UMa and 30 m indoors.</summary>
    public double? MaxDistanceMeters { get; set; }

    /// <summary>The users' height; null for 1.5 m, or 1 m indoors.</summary>
    public double? UserHeightMeters { get; set; }

    /// <summary>Gives all users a line of sight, or none; null to draw it from the distance.</summary>
    public bool? LineOfSight { get; set; }

    /// <summary>Whether the channel has path loss and shadowing; null to have them when the power is given in dBm.</summary>
    public bool? PathLoss { get; set; }

    internal void Validate(Settings settings, ChannelModel model)
    {
        if (model == ChannelModel.Clustered)
            return;
        var scenario = Scenario.Of(model);
        settings.InRange(nameof(Polarizations), Polarizations, 1, 2);
        settings.InRange(nameof(TiltDegrees), TiltDegrees, -90, 90);
        settings.InRange(nameof(SectorDegrees), SectorDegrees, 0, 360);
        var (near, far) = Distances(scenario);
        double height = UserHeightMeters ?? scenario.UserHeights.Min;
        RequireWithin(nameof(UserHeightMeters), height, scenario.UserHeights);
        RequireWithin(nameof(MinDistanceMeters), near, scenario.Distances);
        RequireWithin(nameof(MaxDistanceMeters), far, scenario.Distances);
        settings.Require(near <= far, nameof(MinDistanceMeters), near, $"it must not exceed MaxDistanceMeters, which is {far}");
        settings.Require(
            LineOfSight is null || !CdlTable.Has(model), nameof(LineOfSight), "set", "a CDL has its own, so leave it out");

        void RequireWithin(string name, double value, (double Min, double Max) range) => settings.Require(
            value >= range.Min && value <= range.Max, name, value,
            FormattableString.Invariant($"{scenario.Name} holds from {range.Min} to {range.Max} m"));
    }

    internal (double Near, double Far) Distances(Scenario scenario) =>
        (MinDistanceMeters ?? scenario.UsualDistances.Min, MaxDistanceMeters ?? scenario.UsualDistances.Max);

    /// <summary>The positions of a panel's elements.</summary>
    internal PlanarArray Array(int antennas, bool ofUser)
    {
        string name = $"Emulator:Site:{(ofUser ? nameof(RxRows) : nameof(TxRows))}";
        int? rows = ofUser ? RxRows : TxRows;
        int positions = antennas / Polarizations;
        Settings.Plain.Require(
            antennas % Polarizations == 0, $"Emulator:Site:{nameof(Polarizations)}", Polarizations,
            $"that needs an even number of antennas, and there are {antennas}");
        Settings.Plain.Require(
            rows is null || (rows > 0 && positions % rows == 0), name, rows,
            $"give a number that divides the {positions} positions");
        var grid = ArrayGrid.Of(positions, rows);
        return new(grid.Rows, grid.Columns);
    }
}
