namespace BsPipeline.Csi;

/// <summary>Where in a building a user is, by section 7.4.3.1 of TR 38.901. It is the same toward every site.</summary>
/// <param name="DepthMeters">How far behind the outer wall.</param>
/// <param name="HeightMeters">Its own height, on its floor.</param>
/// <param name="LossDb">What the wall and the rooms take.</param>
internal sealed record Building(double DepthMeters, double HeightMeters, double LossDb)
{
    private const double MaxDepthMeters = 25, FloorMeters = 3, LossDbPerMeter = 0.5;

    /// <summary>Null for a user outdoors.</summary>
    public static Building? Draw(EmulatorOptions options, Dice dice)
    {
        if (dice.Uniform() >= options.Site.IndoorShare)
            return null;

        // A building has 4 to 8 floors.
        int floors = 4 + (int)(5 * dice.Uniform()), floor = (int)(floors * dice.Uniform());
        double depth = MaxDepthMeters * Math.Min(dice.Uniform(), dice.Uniform()), gigahertz = options.CarrierGigahertz;

        // Tables 7.4.3-1 and 7.4.3-2. A modern building has more glass, and that is coated.
        bool isHigh = dice.Uniform() < (options.Site.HighLossShare ?? 0.5);
        var (glassShare, glassDb, deviationDb) = isHigh ? (0.7, 23 + 0.3 * gigahertz, 6.5) : (0.3, 2 + 0.2 * gigahertz, 4.4);
        double passed = glassShare * double.Exp10(-glassDb / 10) + (1 - glassShare) * double.Exp10(-(5 + 4 * gigahertz) / 10);
        double lossDb = 5 - 10 * Math.Log10(passed) + LossDbPerMeter * depth + deviationDb * dice.Normal();
        return new(depth, (options.Site.UserHeightMeters ?? 1.5) + FloorMeters * floor, lossDb);
    }
}
