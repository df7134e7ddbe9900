namespace BsPipeline.Csi;

/// <summary>One ray in the site's own frame, whose x axis is the middle of the sector.</summary>
/// <param name="Angles">Its directions.</param>
/// <param name="Coupling">From the departing θ and φ fields to the arriving ones, with its amplitude: θθ, θφ, φθ, φφ.</param>
internal readonly record struct SiteRay(Angles Angles, Complex[] Coupling);

/// <summary>Rays of one delay.</summary>
internal sealed record SiteTap(double DelaySeconds, SiteRay[] Rays);

/// <summary>A user as it was dropped. Its rays have a mean power of 1, apart from what crosses the polarisations.</summary>
/// <param name="At">Where it is.</param>
/// <param name="AzimuthDegrees">Its direction from the base station.</param>
/// <param name="LossDb">Path loss and shadowing.</param>
/// <param name="BearingDegrees">Where its panel faces.</param>
/// <param name="HeadingDegrees">Where it is going.</param>
/// <param name="Taps">Its rays.</param>
internal sealed record Drop(
    Placement At, double AzimuthDegrees, double LossDb, double BearingDegrees, double HeadingDegrees, SiteTap[] Taps)
{
    /// <summary>It depends only on the seed and the user. Users are uniform over the sector's area.</summary>
    public static Drop Draw(EmulatorOptions options, int user, bool sharesSides = false)
    {
        var site = options.Site;
        var scenario = Scenario.Of(options.Model);
        var dice = new Dice(options.Seed, user);
        var (near, far) = site.Distances(scenario);
        double distance = Math.Sqrt(near * near + dice.Uniform() * (far * far - near * near));
        double azimuth = site.SectorDegrees * (dice.Uniform() - 0.5), height = site.UserHeightMeters ?? scenario.UserHeights.Min;
        double bearing = azimuth + 180 + (site.RxPattern ? 180 : 360) * (dice.Uniform() - 0.5), heading = 360 * dice.Uniform();
        var cdl = CdlTable.Has(options.Model) ? CdlTable.Of(options.Model) : null;
        bool drawnSight = dice.Uniform() < scenario.ChanceOfSight(distance, height);
        var at = new Placement(
            options.CarrierGigahertz, distance, scenario.BaseHeight, height, cdl?.HasSight ?? site.LineOfSight ?? drawnSight);
        double lossDb = scenario.PathLossDb(at, dice.Uniform());
        var clusters = new StochasticClusters(scenario.SpreadsAt(at), dice) { SharesSides = sharesSides };
        var taps = cdl?.Draw(azimuth, options.DelaySpreadNanoseconds * 1e-9, dice) ?? clusters.Draw(at, azimuth);
        return new(at, azimuth, lossDb - clusters.ShadowingDb, bearing, heading, taps);
    }
}

/// <summary>A user's random numbers.</summary>
internal sealed class Dice(long seed, long user)
{
    private SplitMix _random = new(seed, user);

    public double Uniform() => _random.NextUniform();

    public double Normal() => Math.Sqrt(2) * _random.NextGaussian().Real;

    public Complex Phasor(double amplitude) => Complex.FromPolarCoordinates(amplitude, Math.Tau * Uniform());

    public int[] Shuffled(int[] items) => [.. items.OrderBy(_ => _random.NextBits())];
}
