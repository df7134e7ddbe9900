namespace BsPipeline.Csi;

/// <summary>Where a user stands. Lengths are in metres, and the carrier is in GHz.</summary>
internal readonly record struct Placement(double Carrier, double Distance, double BaseHeight, double UserHeight, bool HasSight)
{
    /// <summary>The line of sight is then that to the building's wall.</summary>
    public bool IsInBuilding { get; init; }

    public double Slant => double.Hypot(Distance, BaseHeight - UserHeight);

    /// <summary>Of the direct line, as it leaves the base station.</summary>
    public double ZenithDegrees => 90 + double.RadiansToDegrees(Math.Atan2(BaseHeight - UserHeight, Distance));
}

/// <summary>The large-scale rules of a scenario of TR 38.901: tables 7.4.1-1, 7.4.2-1 and 7.5-7 to 7.5-10.</summary>
internal abstract class Scenario
{
    public abstract string Name { get; }

    public abstract double BaseHeight { get; }

    /// <summary>The least is also the usual one.</summary>
    public virtual (double Min, double Max) UserHeights => (1.5, 22.5);

    /// <summary>Along the ground, where the path loss holds.</summary>
    public virtual (double Min, double Max) Distances => (10, 5000);

    /// <summary>Those of a cell in the standard's layouts.</summary>
    public abstract (double Min, double Max) UsualDistances { get; }

    public virtual double UsualSiteDistance => 200;

    /// <summary>A CDL has no geometry of its own, and takes UMi's.</summary>
    public static Scenario Of(ChannelModel model) => model switch
    {
        ChannelModel.Uma => new UrbanMacro(),
        ChannelModel.Indoor or ChannelModel.IndoorOpen => new Office(isOpen: model == ChannelModel.IndoorOpen),
        _ => new UrbanMicro(),
    };

    public abstract double ChanceOfSight(double distance, double userHeight);

    /// <summary>
    /// Without shadowing. The draw, uniform on [0, 1), picks the height of the surroundings where that is random.
    /// </summary>
    public abstract double PathLossDb(Placement at, double draw);

    public abstract Spreads SpreadsAt(Placement at);

    /// <summary>
    /// The same, or for a user in a building the table's column O2I. That leaves the station as the outdoor link does.
    /// </summary>
    public Spreads ColumnAt(Placement at) => (SpreadsAt(at), at.IsInBuilding) switch
    {
        (var outdoors, true) =>
            SpreadTables.IntoBuilding with { Zsd = outdoors.Zsd, ZodOffsetDegrees = outdoors.ZodOffsetDegrees },
        (var outdoors, false) => outdoors,
    };

    /// <summary>The draw, uniform on [0, 1), decides on the line of sight.</summary>
    public Placement Place(EmulatorOptions options, double distance, Building? building, double draw)
    {
        double height = building?.HeightMeters ?? options.Site.UserHeightMeters ?? UserHeights.Min;
        bool hasSight = options.Site.LineOfSight ?? draw < ChanceOfSight(distance - (building?.DepthMeters ?? 0), height);
        return new(options.CarrierGigahertz, distance, BaseHeight, height, hasSight) { IsInBuilding = building is not null };
    }

    private static double Lg(double x) => Math.Log10(x);

    /// <summary>The loss in a street with line of sight, which steepens beyond a breakpoint.</summary>
    private static double TwoSlopes(Placement at, double surroundings, double intercept, double slope)
    {
        double breakpoint = 4 * (at.BaseHeight - surroundings) * (at.UserHeight - surroundings) * at.Carrier / 0.3;
        double loss = intercept + slope * Lg(at.Slant) + 20 * Lg(at.Carrier);
        double slantThere = double.Hypot(breakpoint, at.BaseHeight - at.UserHeight);
        return at.Distance <= breakpoint ? loss : loss + (40 - slope) * Lg(at.Slant / slantThere);
    }

    private static double InStreet(double distance, double reach) =>
        distance <= 18 ? 1 : 18 / distance + Math.Exp(-distance / reach) * (1 - 18 / distance);

    private sealed class UrbanMicro : Scenario
    {
        public override string Name => "UMi";

        public override double BaseHeight => 10;

        public override (double Min, double Max) UsualDistances => (10, 115);

        public override double ChanceOfSight(double distance, double userHeight) => InStreet(distance, 36);

        public override double PathLossDb(Placement at, double draw)
        {
            double seen = TwoSlopes(at, 1, 32.4, 21);
            double hidden = 22.4 + 35.3 * Lg(at.Slant) + 21.3 * Lg(at.Carrier) - 0.3 * (at.UserHeight - 1.5);
            return at.HasSight ? seen : Math.Max(seen, hidden);
        }

        public override Spreads SpreadsAt(Placement at)
        {
            double x = Lg(1 + Math.Max(at.Carrier, 2)), above = at.UserHeight - at.BaseHeight, km = at.Distance / 1000;
            if (at.HasSight)
            {
                return SpreadTables.UmiLos(x) with
                {
                    Zsd = new(Math.Max(-0.21, -14.8 * km + 0.01 * Math.Abs(above) + 0.83), 0.35),
                };
            }

            return SpreadTables.UmiNlos(x) with
            {
                Zsd = new(Math.Max(-0.5, -3.1 * km + 0.01 * Math.Max(above, 0) + 0.2), 0.35),
                ZodOffsetDegrees = -double.Exp10(-1.5 * Lg(Math.Max(10, at.Distance)) + 3.3),
            };
        }
    }

    private sealed class UrbanMacro : Scenario
    {
        public override string Name => "UMa";

        public override double BaseHeight => 25;

        public override (double Min, double Max) UsualDistances => (35, 289);

        public override double UsualSiteDistance => 500;

        public override double ChanceOfSight(double distance, double userHeight) =>
            Math.Min(1, InStreet(distance, 63) * (1 + AboveRoofs(distance, userHeight)));

        public override double PathLossDb(Placement at, double draw)
        {
            // The surroundings are 1 m high, or else any of 12, 15, … up to 1.5 m below the user.
            double low = 1 / (1 + AboveRoofs(at.Distance, at.UserHeight)), roofs = Math.Floor((at.UserHeight - 10.5) / 3);
            double surroundings = draw < low || roofs < 1 ? 1 : 12 + 3 * Math.Floor(roofs * (draw - low) / (1 - low));
            double seen = TwoSlopes(at, surroundings, 28, 22);
            double hidden = 13.54 + 39.08 * Lg(at.Slant) + 20 * Lg(at.Carrier) - 0.6 * (at.UserHeight - 1.5);
            return at.HasSight ? seen : Math.Max(seen, hidden);
        }

        public override Spreads SpreadsAt(Placement at)
        {
            double x = Lg(Math.Max(at.Carrier, 6)), raised = at.UserHeight - 1.5;
            double fall = -2.1 * at.Distance / 1000 - 0.01 * raised;
            var spreads = (at.HasSight ? SpreadTables.UmaLos(x) : SpreadTables.UmaNlos(x)) with
            {
                ClusterDelaySeconds = 1e-9 * Math.Max(0.25, 6.5622 - 3.4084 * x),
                Zsd = at.HasSight ? new(Math.Max(-0.5, fall + 0.75), 0.4) : new(Math.Max(-0.5, fall + 0.9), 0.49),
            };
            double exponent = (0.208 * x - 0.782) * Lg(Math.Max(25, at.Distance)) - 0.13 * x + 2.03 - 0.07 * raised;
            return at.HasSight ? spreads : spreads with { ZodOffsetDegrees = 7.66 * x - 5.96 - double.Exp10(exponent) };
        }

        private static double AboveRoofs(double distance, double userHeight) => userHeight <= 13 || distance <= 18
            ? 0
            : Math.Pow((userHeight - 13) / 10, 1.5) * 1.25 * Math.Pow(distance / 100, 3) * Math.Exp(-distance / 150);
    }

    private sealed class Office(bool isOpen) : Scenario
    {
        public override string Name => "the indoor office";

        public override double BaseHeight => 3;

        public override (double Min, double Max) UserHeights => (1, 2);

        public override (double Min, double Max) Distances => (0, 150);

        public override (double Min, double Max) UsualDistances => (1, 30);

        public override double ChanceOfSight(double distance, double userHeight) => (isOpen, distance) switch
        {
            (true, <= 5) or (false, <= 1.2) => 1,
            (true, <= 49) => Math.Exp(-(distance - 5) / 70.8),
            (true, _) => 0.54 * Math.Exp(-(distance - 49) / 211.7),
            (false, < 6.5) => Math.Exp(-(distance - 1.2) / 4.7),
            _ => 0.32 * Math.Exp(-(distance - 6.5) / 32.6),
        };

        public override double PathLossDb(Placement at, double draw)
        {
            double seen = 32.4 + 17.3 * Lg(at.Slant) + 20 * Lg(at.Carrier);
            return at.HasSight ? seen : Math.Max(seen, 17.3 + 38.3 * Lg(at.Slant) + 24.9 * Lg(at.Carrier));
        }

        public override Spreads SpreadsAt(Placement at)
        {
            double x = Lg(1 + Math.Max(at.Carrier, 6));
            return at.HasSight
                ? SpreadTables.OfficeLos(x) with { Zsd = new(-1.43 * x + 2.228, 0.13 * x + 0.30) }
                : SpreadTables.OfficeNlos(x) with { Zsd = new(1.08, 0.36) };
        }
    }
}
