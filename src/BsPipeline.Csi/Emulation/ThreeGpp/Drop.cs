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
    private readonly Dictionary<int, SiteTap[]> _tapsBySite = [];

    /// <summary>The sector that serves it. All bearings and azimuths are counted from where that one faces.</summary>
    public required SeenSector Own { get; init; }

    /// <summary>The other sectors, the strongest first.</summary>
    public SeenSector[] Others { get; init; } = [];

    /// <summary>Seeds all that is drawn for it later.</summary>
    public long Key { get; init; }

    private Scenario? Scenario { get; init; }

    /// <summary>It depends only on the seed and the user.</summary>
    public static Drop Draw(EmulatorOptions options, int user, bool sharesSides = false) =>
        options.Site.HasNeighbours ? AmongSites(options, new(options.Seed, user)) : InLoneSector(options, user, sharesSides);

    /// <summary>Its own sector's power over that of all others and the noise, through one antenna and without fading.</summary>
    public double GeometryDb(double noisePower, bool hasPathLoss)
    {
        double noise = hasPathLoss ? noisePower : noisePower * double.Exp10(-LossDb / 10);
        return 10 * Math.Log10(Own.Gain / (noise + Others.Sum(other => other.Gain)));
    }

    /// <summary>The rays from a sector's site, which are drawn when they are first asked for.</summary>
    public SiteTap[] TapsFrom(SeenSector sector)
    {
        if (sector.Site == Own.Site)
            return Taps;

        return _tapsBySite.GetValueOrDefault(sector.Site)
            ?? (_tapsBySite[sector.Site] = DrawTaps(Scenario!, sector.Path, new(~Key, sector.Site)));
    }

    private static SiteTap[] DrawTaps(Scenario scenario, SitePath path, Dice dice) =>
        new StochasticClusters(scenario.ColumnAt(path.At), dice, path.Shadowing).Draw(path.At, path.AzimuthDegrees);

    private static (double Bearing, double Heading) Turn(SiteOptions site, double azimuth, Dice dice) =>
        (azimuth + 180 + (site.RxPattern ? 180 : 360) * (dice.Uniform() - 0.5), 360 * dice.Uniform());

    private static Drop AmongSites(EmulatorOptions options, Dice dice)
    {
        var (scenario, drawn) = (Scenario.Of(options.Model), new SiteLayout(options).DropInOurSector(dice));
        double ours = drawn[0].BearingDegrees;
        var seen = Array.ConvertAll(drawn, sector => sector with
        {
            BearingDegrees = sector.BearingDegrees - ours,
            Path = sector.Path with { AzimuthDegrees = Math.IEEERemainder(sector.Path.AzimuthDegrees - ours, 360) },
        });

        var path = seen[0].Path;
        var (bearing, heading) = Turn(options.Site, path.AzimuthDegrees, dice);
        return new(path.At, path.AzimuthDegrees, path.LossDb, bearing, heading, DrawTaps(scenario, path, dice))
        {
            Own = seen[0],
            Others = seen[1..],
            Key = dice.Key(),
            Scenario = scenario,
        };
    }

    /// <summary>Users are uniform over the sector's area.</summary>
    private static Drop InLoneSector(EmulatorOptions options, int user, bool sharesSides)
    {
        var site = options.Site;
        var scenario = Scenario.Of(options.Model);
        var dice = new Dice(options.Seed, user);
        var building = Building.Draw(options, new(options.Seed, ~(long)user));
        var (near, far) = site.Distances(scenario);
        double distance = Math.Sqrt(near * near + dice.Uniform() * (far * far - near * near));
        double azimuth = site.SectorDegrees * (dice.Uniform() - 0.5);
        var (bearing, heading) = Turn(site, azimuth, dice);
        var cdl = CdlTable.Has(options.Model) ? CdlTable.Of(options.Model) : null;
        var at = scenario.Place(options, distance, building, dice.Uniform());
        at = at with { HasSight = cdl?.HasSight ?? at.HasSight };
        double lossDb = scenario.PathLossDb(at, dice.Uniform()) + (building?.LossDb ?? 0);
        var clusters = new StochasticClusters(scenario.ColumnAt(at), dice) { SharesSides = sharesSides };
        var taps = cdl?.Draw(azimuth, options.DelaySpreadNanoseconds * 1e-9, dice) ?? clusters.Draw(at, azimuth);

        lossDb -= clusters.ShadowingDb;
        double gain = site.Station(new(1, 1)).Gain(azimuth, at.ZenithDegrees) * double.Exp10(-lossDb / 10);
        return new(at, azimuth, lossDb, bearing, heading, taps) { Own = new(0, 0, new(at, azimuth, lossDb, 0), gain) };
    }
}

/// <summary>A user's random numbers.</summary>
internal sealed class Dice(long seed, long user)
{
    private SplitMix _random = new(seed, user);

    public double Uniform() => _random.NextUniform();

    public long Key() => (long)_random.NextBits();

    public double Normal() => Math.Sqrt(2) * _random.NextGaussian().Real;

    public Complex Phasor(double amplitude) => Complex.FromPolarCoordinates(amplitude, Math.Tau * Uniform());

    public int[] Shuffled(int[] items) => [.. items.OrderBy(_ => _random.NextBits())];
}
