namespace BsPipeline.Research;

/// <summary>
/// What 3GPP's companies found at one percentile: their mean, and their least and most where those are published.
/// </summary>
internal readonly record struct Published(int Percentile, double Mean, double? Least = null, double? Most = null);

/// <summary>One distribution over the users of a scenario, with its samples in ascending order.</summary>
internal sealed record CalibrationCurve(string Scenario, string Quantity, string Unit, double[] Samples, Published[] Published)
{
    public double At(double percentile) => Samples[(int)Math.Min(percentile / 100 * Samples.Length, Samples.Length - 1)];
}

/// <summary>
/// The emulator's layouts in the set-ups of section 7.8 of TR 38.901, at 30 GHz. The published values are from 3GPP's workbooks
/// R1-165974, R1-165975 and R1-1700990.
/// </summary>
internal static class CalibrationCurves
{
    public const string PathGain = "path gain", Sinr = "geometry SINR", Sir = "geometry SIR";

    // Thermal noise in 100 MHz with a noise figure of 9 dB.
    private const double NoiseDbm = -174 + 80 + 9;

    /// <summary>Without fast fading, through a column of ten elements.</summary>
    public static IEnumerable<CalibrationCurve> LargeScale(ChannelModel model, int users, long seed)
    {
        var layout = new SiteLayout(Options(model, seed, columnElements: 10));
        double noise = double.Exp10((NoiseDbm - (model == ChannelModel.IndoorOpen ? 24 : 35)) / 10);
        var seen = Each(users, user =>
        {
            var sectors = layout.DropAnywhere(new(seed, user));
            return (Own: sectors[0].Gain, Others: sectors.Skip(1).Sum(other => other.Gain));
        });
        var (name, published) = OfLargeScale(model);
        (string Quantity, Func<(double Own, double Others), double> Ratio)[] quantities =
            [(PathGain, x => x.Own), (Sinr, x => x.Own / (x.Others + noise)), (Sir, x => x.Own / x.Others)];
        return quantities.Zip(published, (one, values) => new CalibrationCurve(
            name, one.Quantity, "dB", [.. seen.Select(x => 10 * Math.Log10(one.Ratio(x))).Order()], values));
    }

    /// <summary>
    /// UMi with its rays, in the first antenna configuration. A port is the 4 × 4 elements of one slant, and a user has two
    /// crossed elements. It chooses the sector whose first port it hears best.
    /// </summary>
    public static IEnumerable<CalibrationCurve> WithRays(int users, long seed)
    {
        var options = Options(ChannelModel.Umi, seed, columnElements: 4);
        (options.Site.Polarizations, options.Site.TxRows) = (2, 1);
        var site = new SitePropagation(options, new(1, 2, 8), SamplePrecision.Single);
        var seen = Each(users, user =>
        {
            var drop = Drop.Draw(options, user);
            var heard = drop.Others.Prepend(drop.Own)
                .Select(sector => (sector, Power: PortPower(site.RaysOf(drop, sector)) * double.Exp10(-sector.Path.LossDb / 10)))
                .ToList();
            var (best, power) = heard.MaxBy(one => one.Power);
            return (SirDb: 10 * Math.Log10(power / (heard.Sum(one => one.Power) - power)),
                Spread: DelaySpread(drop.TapsFrom(best)));
        });

        yield return new("UMi", "wideband SIR", "dB", [.. seen.Select(x => x.SirDb).Order()], Means(-3.33, 3.61, 21.27));
        yield return new("UMi", "delay spread", "ns", [.. seen.Select(x => 1e9 * x.Spread).Order()], Means(19.5, 195, 792.4));
    }

    private static EmulatorOptions Options(ChannelModel model, long seed, int columnElements)
    {
        bool isOffice = model == ChannelModel.IndoorOpen;
        return new()
        {
            Model = model,
            Seed = seed,
            CarrierGigahertz = 30,
            Site = new()
            {
                Sites = isOffice ? SiteLayout.OfficeSites : 19,
                IndoorShare = isOffice ? 0 : 0.8,
                ColumnElements = columnElements,
                ElectricalTiltDegrees = isOffice ? 20 : 12,
            },
        };
    }

    private static T[] Each<T>(int users, Func<int, T> measure) =>
        [.. Enumerable.Range(0, users).AsParallel().AsOrdered().Select(measure)];

    private static double PortPower(RaySet rays) => Enumerable.Range(0, rays.DopplersHertz.Length).Sum(ray =>
    {
        double port = rays.Departures.Skip(4 * ray).Take(4).Aggregate((a, b) => a + b).Magnitude;
        return port * port * (Math.Pow(rays.Gains[4 * ray].Magnitude, 2) + Math.Pow(rays.Gains[4 * ray + 2].Magnitude, 2));
    });

    private static double DelaySpread(SiteTap[] taps)
    {
        double[] powers = [.. taps.Select(tap => tap.Rays.Sum(ray => Math.Pow(ray.Coupling[0].Magnitude, 2)))];
        return Math.Sqrt(Math.Max(Moment(2) - Math.Pow(Moment(1), 2), 0));

        double Moment(int order) =>
            taps.Zip(powers, (tap, power) => power * Math.Pow(tap.DelaySeconds, order)).Sum() / powers.Sum();
    }

    private static Published[] Means(double low, double median, double high) => [new(5, low), new(50, median), new(95, high)];

    /// <summary>The path gain, the geometry with noise, and that without.</summary>
    private static (string Name, Published[][] Values) OfLargeScale(ChannelModel model) => model switch
    {
        ChannelModel.Umi => ("UMi",
        [
            [new(5, -164.65, -168.11, -162.25), new(50, -132.45, -135.18, -130.47), new(95, -89.37, -91.12, -87.98)],
            [new(5, -44.35, -48.11, -42.25), new(50, -12.27, -15.27, -10.17), new(95, 17.47, 15.37, 18.32)],
            [new(5, -1.64, -2, -1.47), new(50, 7.46, 6.94, 7.82), new(95, 24.94, 23.93, 25.38)],
        ]),
        ChannelModel.Uma => ("UMa",
        [
            [new(5, -171.85, -175.32, -168.93), new(50, -140.1, -143, -137.72), new(95, -102.05, -103.98, -100.01)],
            [new(5, -51.55, -55.32, -48.88), new(50, -19.82, -23, -17.75), new(95, 12.7, 9.84, 14.15)],
            [new(5, -0.96, -1.37, -0.66), new(50, 8.59, 7.79, 9.27), new(95, 25.55, 24.82, 25.86)],
        ]),
        _ => ("office", [Means(-85.04, -73.33, -59.1), Means(-4.32, 3.11, 17.97)]),
    };
}
