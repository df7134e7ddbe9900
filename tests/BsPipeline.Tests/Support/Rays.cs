namespace BsPipeline.Tests;

/// <summary>What rays come to, summed one by one.</summary>
internal static class Rays
{
    /// <summary>Each tap's channel at the carrier.</summary>
    public static Matrix[] Taps(RaySet rays, PanelSizes panels, double seconds)
    {
        var turns = Array.ConvertAll(rays.DopplersHertz, hertz => Complex.FromPolarCoordinates(1, Math.Tau * hertz * seconds));
        return Array.ConvertAll(
            rays.Taps, tap => Matrix.Build.Dense(panels.RxAntennas, panels.TxAntennas, (r, t) => Sum(tap, r, t)));

        Complex Sum(Tap tap, int row, int column)
        {
            var (p, i) = Math.DivRem(row, panels.RxPositions);
            var (q, j) = Math.DivRem(column, panels.TxPositions);
            Complex sum = 0;
            for (int k = tap.FirstRay; k < tap.FirstRay + tap.Rays; k++)
            {
                sum += rays.Gains[(k * panels.RxPolarizations + p) * panels.TxPolarizations + q] * turns[k]
                    * rays.Arrivals[k * panels.RxPositions + i] * rays.Departures[k * panels.TxPositions + j];
            }

            return sum;
        }
    }

    /// <summary>The root mean square about the mean.</summary>
    public static double Spread(IEnumerable<(double Value, double Power)> rays)
    {
        var all = rays.ToList();
        double total = all.Sum(ray => ray.Power), mean = all.Sum(ray => ray.Power * ray.Value) / total;
        return Math.Sqrt(all.Sum(ray => ray.Power * Math.Pow(ray.Value - mean, 2)) / total);
    }
}
