using MathNet.Numerics.LinearAlgebra;

namespace BsPipeline.Csi;

/// <summary>
/// Steps 4 to 11 of section 7.5 of TR 38.901: a user's spreads, and from them its clusters' delays, powers and angles.
/// </summary>
internal sealed class StochasticClusters
{
    private const int Parameters = 7;
    private const double MaxAzimuthSpread = 104, MaxZenithSpread = 52, MinClusterDb = -25;

    // Table 7.5-5: the two strongest clusters come in three parts, so many cluster delay spreads late.
    private static readonly (int[] Rays, double Delay)[] Parts =
        [([0, 1, 2, 3, 4, 5, 6, 7, 18, 19], 0), ([8, 9, 10, 11, 16, 17], 1.28), ([12, 13, 14, 15], 2.56)];

    private readonly Spreads _table;
    private readonly Dice _dice;
    private readonly Angles _spread;
    private readonly double _delaySpread;
    private readonly double? _riceDb;

    /// <summary>The shadowing, in standard deviations, is drawn here unless it is given.</summary>
    public StochasticClusters(Spreads table, Dice dice, double? shadowing = null)
    {
        _table = table;
        _dice = dice;
        var correlations =
            Matrix<double>.Build.Dense(Parameters, Parameters, (i, j) => Correlation(Math.Max(i, j), Math.Min(i, j)));
        var z =
            correlations.Cholesky().Factor * CreateVector.Dense(Parameters, i => (i == 0 ? shadowing : null) ?? dice.Normal());
        ShadowingDb = table.ShadowingDb * z[0];
        _riceDb = table.RiceDb?.At(z[1]);
        _delaySpread = double.Exp10(table.Delay.At(z[2]));
        _spread = new(
            Math.Min(double.Exp10(table.Asd.At(z[3])), MaxAzimuthSpread),
            Math.Min(double.Exp10(table.Asa.At(z[4])), MaxAzimuthSpread),
            Math.Min(double.Exp10(table.Zsd.At(z[5])), MaxZenithSpread),
            Math.Min(double.Exp10(table.Zsa.At(z[6])), MaxZenithSpread));

        double Correlation(int row, int column) => row == column ? 1 : table.Correlations[row * (row - 1) / 2 + column];
    }

    /// <summary>A positive value means more power.</summary>
    public double ShadowingDb { get; }

    /// <summary>The line of sight's share of the power.</summary>
    private double DirectShare => _riceDb is { } k ? 1 / (1 + double.Exp10(-k / 10)) : 0;

    /// <summary>True to put a cluster's four angles on one side of their means, as ns-3 does and the standard does not.</summary>
    public bool SharesSides { get; init; }

    public SiteTap[] Draw(Placement at, double azimuth)
    {
        var (delays, powers) = DrawProfile();

        // The angles follow the powers with the line of sight. Which clusters are too weak to keep does not, or the late ones
        // would go and the delay spread with them. The first cluster carries the line of sight.
        double[] seen = [.. powers.Select((power, n) => power + (n == 0 ? DirectShare : 0))];
        double weakest = powers.Max() * double.Exp10(MinClusterDb / 10);
        int[] kept = [.. Enumerable.Range(0, seen.Length).Where(n => powers[n] >= weakest || seen[n] > powers[n])];
        var direct = new Angles(azimuth, azimuth + 180, at.ZenithDegrees, at.IsInBuilding ? 90 : 180 - at.ZenithDegrees);
        var centres = DrawCentres([.. kept.Select(n => Math.Log(seen.Max() / seen[n]))], direct);

        var (asd, asa, zsa) = _table.WithinCluster;
        var within = new Angles(asd, asa, 3.0 / 8 * double.Exp10(_table.Zsd.Mean), zsa);
        int[] strongest = [.. kept.OrderByDescending(n => powers[n]).Take(2)];
        List<SiteTap> taps = [];
        foreach (var (n, centre) in kept.Zip(centres))
        {
            foreach (var (rays, late) in strongest.Contains(n) ? Parts : [(ClusterRays.All, 0)])
            {
                var drawn = ClusterRays.Draw(rays, centre, within, powers[n], _table.CrossPolarDb, _dice);
                taps.Add(new(delays[n] + late * _table.ClusterDelaySeconds, drawn));
            }
        }

        if (_riceDb is null)
            return [.. taps];
        double turns = at.Slant * at.Carrier * 1e9 / EmulatorOptions.SpeedOfLight;
        var sight = ClusterRays.Direct(direct, Complex.FromPolarCoordinates(Math.Sqrt(DirectShare), -Math.Tau * turns));
        return [taps[0] with { Rays = [sight, .. taps[0].Rays] }, .. taps[1..]];
    }

    /// <summary>A correction for the line of sight, as a cubic in the Rice factor; 1 without one.</summary>
    private double ForSight(double a, double b, double c, double d) => _riceDb is { } k ? a + k * (b + k * (c + k * d)) : 1;

    /// <summary>Steps 5 and 6. The powers are those of the scattered rays.</summary>
    private (double[] Delays, double[] Powers) DrawProfile()
    {
        double scaling = _table.DelayScaling;
        double[] drawn = [.. Enumerable.Range(0, _table.Clusters).Select(_ => -scaling * Math.Log(1 - _dice.Uniform())).Order()];
        double[] delays = [.. drawn.Select(delay => delay - drawn[0])];
        double[] powers =
        [
            .. delays.Select(delay =>
                Math.Exp(-delay * (scaling - 1) / scaling) * double.Exp10(-_table.ClusterShadowingDb * _dice.Normal() / 10)),
        ];
        double seconds = _delaySpread / ForSight(0.7705, -0.0433, 0.0002, 0.000017), share = (1 - DirectShare) / powers.Sum();
        return ([.. delays.Select(delay => delay * seconds)], [.. powers.Select(power => power * share)]);
    }

    /// <summary>Step 7, from how many nepers each cluster is below the strongest.</summary>
    private Angles[] DrawCentres(double[] weakness, Angles direct)
    {
        double azimuthScale = _table.AngleScaling.Azimuth * ForSight(1.1035, -0.028, -0.002, 0.0001);
        double zenithScale = _table.AngleScaling.Zenith * ForSight(1.3086, 0.0339, -0.0077, 0.0002);
        double[] across = [.. weakness.Select(x => 2 / 1.4 * Math.Sqrt(x) / azimuthScale)];
        double[] up = [.. weakness.Select(x => x / zenithScale)];
        int[] shared = Sides();
        double[] aod = Around(direct.Aod, _spread.Aod, across), aoa = Around(direct.Aoa, _spread.Aoa, across);
        double[] zod = Around(direct.Zod + _table.ZodOffsetDegrees, _spread.Zod, up), zoa = Around(direct.Zoa, _spread.Zoa, up);
        return [.. weakness.Select((_, n) => new Angles(aod[n], aoa[n], zod[n], zoa[n]))];

        int[] Sides() => [.. weakness.Select(_ => _dice.Uniform() < 0.5 ? -1 : 1)];

        // With line of sight the first cluster is moved onto it.
        double[] Around(double middle, double spread, double[] offsets)
        {
            double[] angles = [.. offsets.Zip(SharesSides ? shared : Sides(), (x, side) => side * x + _dice.Normal() / 7)];
            return [.. angles.Select(angle => middle + spread * (angle - (_riceDb is null ? 0 : angles[0])))];
        }
    }
}
