namespace BsPipeline.Csi;

/// <summary>The path from a site to a user, which the site's three sectors share.</summary>
/// <param name="At">Where the user is.</param>
/// <param name="AzimuthDegrees">Its direction from the site.</param>
/// <param name="LossDb">Path loss, the building's loss and shadowing.</param>
/// <param name="Shadowing">The shadowing in standard deviations. The spreads are correlated with it.</param>
internal sealed record SitePath(Placement At, double AzimuthDegrees, double LossDb, double Shadowing);

/// <summary>A sector as one user sees it.</summary>
/// <param name="Site">Its site's number.</param>
/// <param name="BearingDegrees">Where it faces.</param>
/// <param name="Path">From its site.</param>
/// <param name="Gain">Of that path and of one of its antennas along the direct line, as a ratio of powers.</param>
internal sealed record SeenSector(int Site, double BearingDegrees, SitePath Path, double Gain);

/// <summary>The sites of section 7.2 of TR 38.901: a hexagonal grid that wraps around, or the twelve of the office.</summary>
internal sealed class SiteLayout
{
    public const int OfficeSites = 12;

    private static readonly double[] Bearings = [30, 150, 270];

    private readonly EmulatorOptions _options;
    private readonly Scenario _scenario;
    private readonly AntennaPanel _antenna;
    private readonly double _spacing;

    // Places on the ground, in metres. The whole grid repeats at each shift.
    private readonly Complex[] _sites, _shifts;

    public SiteLayout(EmulatorOptions options)
    {
        (_options, _scenario, _antenna) = (options, Scenario.Of(options.Model), options.Site.Station(new(1, 1)));
        _spacing = options.Site.SiteDistanceMeters ?? _scenario.UsualSiteDistance;
        if (IsOffice)
        {
            _sites = [.. Enumerable.Range(0, OfficeSites).Select(i => new Complex(10 + 20 * (i / 2), 15 + 20 * (i % 2)))];
            _shifts = [0];
            return;
        }

        // A sector faces a neighbouring site.
        Complex step = Complex.FromPolarCoordinates(_spacing, Math.PI / 6), turn = Complex.FromPolarCoordinates(1, Math.PI / 3);
        bool hasTwoRings = options.Site.Sites == 19;
        _sites = [0, .. Around(step), .. hasTwoRings ? [.. Around(2 * step), .. Around(step * (1 + turn))] : (Complex[])[]];
        _shifts = [0, .. Around(step * (hasTwoRings ? 3 + 2 * turn : 2 + turn))];

        IEnumerable<Complex> Around(Complex first) => Enumerable.Range(0, 6).Select(i => first * Complex.Pow(turn, i));
    }

    private bool IsOffice => _options.Site.Sites == OfficeSites;

    /// <summary>Drops a user anywhere, and returns all sectors as it sees them, the strongest first.</summary>
    public SeenSector[] DropAnywhere(Dice dice)
    {
        var building = Building.Draw(_options, dice);
        Complex spot = DrawSpot(dice);
        var sectors =
            from site in _sites.Index()
            let path = PathTo(_shifts.Select(shift => spot - site.Item - shift).MinBy(way => way.Magnitude), building, dice)
            from bearing in Bearings
            let gain = (_antenna with { BearingDegrees = bearing }).Gain(path.AzimuthDegrees, path.At.ZenithDegrees)
            select new SeenSector(site.Index, bearing, path, gain * double.Exp10(-path.LossDb / 10));
        return [.. sectors.OrderByDescending(sector => sector.Gain)];
    }

    /// <summary>
    /// Drops a user who chooses our sector. On the grid all sectors are alike, so whichever it chooses stands for ours. The
    /// office's differ, and ours is the one that a first user of the seed has chosen.
    /// </summary>
    public SeenSector[] DropInOurSector(Dice dice)
    {
        var ours = IsOffice ? DropAnywhere(new(_options.Seed, long.MinValue))[0] : null;
        while (true)
        {
            var seen = DropAnywhere(dice);
            if (ours is null || (seen[0].Site, seen[0].BearingDegrees) == (ours.Site, ours.BearingDegrees))
                return seen;
        }
    }

    /// <summary>Uniform over the office, or over the middle site's hexagon, which stands for all.</summary>
    private Complex DrawSpot(Dice dice)
    {
        double least = _options.Site.MinDistanceMeters ?? (IsOffice ? 0 : _scenario.UsualDistances.Min);
        while (true)
        {
            Complex spot = IsOffice
                ? new(120 * dice.Uniform(), 50 * dice.Uniform())
                : 1.2 * _spacing * new Complex(dice.Uniform() - 0.5, dice.Uniform() - 0.5);
            double nearest = _sites.Min(site => (spot - site).Magnitude);
            if (nearest >= least && (IsOffice || nearest == spot.Magnitude))
                return spot;
        }
    }

    private SitePath PathTo(Complex way, Building? building, Dice dice)
    {
        var at = _scenario.Place(_options, way.Magnitude, building, dice.Uniform());
        double shadowing = dice.Normal();
        double lossDb = _scenario.PathLossDb(at, dice.Uniform()) + (building?.LossDb ?? 0);
        return new(at, double.RadiansToDegrees(way.Phase), lossDb - shadowing * _scenario.ColumnAt(at).ShadowingDb, shadowing);
    }
}
