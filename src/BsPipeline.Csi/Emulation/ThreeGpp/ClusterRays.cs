namespace BsPipeline.Csi;

/// <summary>The rays of a cluster, for both the CDLs and the scenarios: steps 7 to 10 of section 7.5 of TR 38.901.</summary>
internal static class ClusterRays
{
    public const int Count = 20;

    // Table 7.5-3, for a spread of 1°. Each stands for two rays, one to either side.
    private static readonly double[] Offsets = [0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551];

    public static int[] All { get; } = [.. Enumerable.Range(0, Count)];

    /// <summary>Some of a cluster's rays, whose four angles are paired at random.</summary>
    public static SiteRay[] Draw(int[] which, Angles centre, Angles spread, double clusterPower, Bell crossPolarDb, Dice dice)
    {
        int[] aod = dice.Shuffled(which), zod = dice.Shuffled(which), zoa = dice.Shuffled(which);
        double amplitude = Math.Sqrt(clusterPower / Count);
        return [.. which.Select(Ray)];

        SiteRay Ray(int ray, int i)
        {
            var angles = new Angles(
                centre.Aod + spread.Aod * Offset(aod[i]),
                centre.Aoa + spread.Aoa * Offset(ray),
                Fold(centre.Zod + spread.Zod * Offset(zod[i])),
                Fold(centre.Zoa + spread.Zoa * Offset(zoa[i])));
            double crossed = amplitude * double.Exp10(-crossPolarDb.At(dice.Normal()) / 20);
            return new(angles, [dice.Phasor(amplitude), dice.Phasor(crossed), dice.Phasor(crossed), dice.Phasor(amplitude)]);
        }
    }

    /// <summary>The line of sight, which keeps each polarisation.</summary>
    public static SiteRay Direct(Angles angles, Complex gain) => new(angles, [gain, 0, 0, -gain]);

    private static double Offset(int ray) => ray % 2 == 0 ? Offsets[ray / 2] : -Offsets[ray / 2];

    private static double Fold(double zenith) => Math.Abs(Math.IEEERemainder(zenith, 360));
}
