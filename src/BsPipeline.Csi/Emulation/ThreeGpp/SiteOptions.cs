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

    /// <summary>The elements, one above the other, that share the feed of each base-station antenna; null for 1.</summary>
    public int? ColumnElements { get; set; }

    /// <summary>How far that feed steers each such column down.</summary>
    public double ElectricalTiltDegrees { get; set; }

    /// <summary>The sites of three sectors: 1 for our sector alone, 7 or 19 on a grid, or 12 in the office; null for 1.</summary>
    public int? Sites { get; set; }

    /// <summary>The distance between neighbouring sites of the grid; null for 200 m in UMi and 500 m in UMa.</summary>
    public double? SiteDistanceMeters { get; set; }

    /// <summary>The share of the slots in which each other sector sends; null for 1.</summary>
    public double? Load { get; set; }

    /// <summary>The share of the users who are in buildings, on any of their floors.</summary>
    public double IndoorShare { get; set; }

    /// <summary>The share of those whose building has coated glass and a high loss; null for a half.</summary>
    public double? HighLossShare { get; set; }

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

    internal bool HasNeighbours => Sites > 1;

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
        ValidateLayout(settings, model, scenario);

        void RequireWithin(string name, double value, (double Min, double Max) range) => settings.Require(
            value >= range.Min && value <= range.Max, name, value,
            FormattableString.Invariant($"{scenario.Name} holds from {range.Min} to {range.Max} m"));
    }

    internal (double Near, double Far) Distances(Scenario scenario) =>
        (MinDistanceMeters ?? scenario.UsualDistances.Min, MaxDistanceMeters ?? scenario.UsualDistances.Max);

    internal AntennaPanel Station(PlanarArray positions) =>
        new(positions, Polarizations == 2 ? [45, -45] : [0], TxPattern, 0, TiltDegrees)
        {
            ColumnElements = ColumnElements ?? 1,
            ElectricalTiltDegrees = ElectricalTiltDegrees,
        };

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

    private void ValidateLayout(Settings settings, ChannelModel model, Scenario scenario)
    {
        bool isUrban = model is ChannelModel.Umi or ChannelModel.Uma, isOffice = !isUrban && !CdlTable.Has(model);
        settings.Require(
            Sites is null or 1 || (isUrban && Sites is 7 or 19) || (isOffice && Sites == SiteLayout.OfficeSites),
            nameof(Sites), Sites,
            isUrban ? "give 1, 7 or 19" : isOffice ? "the office has 1 or 12" : "a CDL has only one, so use umi or uma");
        settings.InRange(nameof(ColumnElements), ColumnElements ?? 1, 1, 64);
        settings.InRange(nameof(ElectricalTiltDegrees), ElectricalTiltDegrees, -90, 90);
        settings.InRange(nameof(SiteDistanceMeters), SiteDistanceMeters ?? 200, 100, 2000);
        settings.InRange(nameof(Load), Load ?? 1, 0, 1);
        settings.InRange(nameof(IndoorShare), IndoorShare, 0, 1);
        settings.InRange(nameof(HighLossShare), HighLossShare ?? 0, 0, 1);
        settings.Require(IndoorShare == 0 || isUrban, nameof(IndoorShare), IndoorShare, "only umi and uma have buildings");
        settings.Require(
            IndoorShare == 0 || !(UserHeightMeters > 1.5), nameof(UserHeightMeters), UserHeightMeters,
            "the floors set the heights of users in buildings, so leave it out");

        double room = isOffice ? 9 : 0.45 * (SiteDistanceMeters ?? scenario.UsualSiteDistance);
        settings.Require(
            !HasNeighbours || !(MinDistanceMeters > room), nameof(MinDistanceMeters), MinDistanceMeters,
            FormattableString.Invariant($"that leaves no room between the sites, so set it to {room} or less"));
        settings.Require(
            !HasNeighbours || TxPattern, nameof(TxPattern), "false", "a site's three sectors would then be one, so leave it out");
    }
}
