namespace BsPipeline.Tests;

/// <summary>The models of TR 38.901 against published values, closed forms and plain sums.</summary>
public sealed class ChannelModelTests
{
    public static MatrixTheoryData<SamplePrecision, int> PrecisionsAndPolarizations => new(Slots.Precisions, [1, 2]);

    /// <summary>The values of ns-3's unit tests, at 5 GHz and with users 1.5 m high.</summary>
    [Theory]
    [InlineData(ChannelModel.Uma, true, 72.938, 86.2362, 109.7252, 137.6794)]
    [InlineData(ChannelModel.Uma, false, 82.5131, 106.1356, 144.7641, 172.0753)]
    [InlineData(ChannelModel.Umi, true, 69.8591, 88.4122, 119.3114, 147.2696)]
    [InlineData(ChannelModel.Umi, false, 76.7563, 107.9432, 143.1886, 167.8617)]
    [InlineData(ChannelModel.Indoor, true, 50.8072, 63.763, 75.775, 80.9802)]
    [InlineData(ChannelModel.Indoor, false, 50.8072, 73.1894, 99.7824, 111.3062)]
    public void Path_loss_has_its_test_values(ChannelModel model, bool hasSight, params double[] lossesDb)
    {
        var scenario = Scenario.Of(model);
        double[] distances = model == ChannelModel.Indoor ? [1, 10, 50, 100] : [10, 100, 1000, 5000];
        foreach (var (distance, lossDb) in distances.Zip(lossesDb))
            Assert.Equal(lossDb, scenario.PathLossDb(new(5, distance, scenario.BaseHeight, 1.5, hasSight), 0), 0.01);
    }

    /// <summary>
    /// The angle spreads are those of annex A.1 of the standard, worked out in NumPy from its tables: departure and arrival in
    /// azimuth, and then in zenith.
    /// </summary>
    [Theory]
    [InlineData(ChannelModel.CdlA, 1.0001, 71.03, 86.57, 28.31, 20.88)]
    [InlineData(ChannelModel.CdlB, 1.0, 41.99, 60.11, 5.96, 10.39)]
    [InlineData(ChannelModel.CdlC, 1.0, 37.40, 71.45, 4.07, 10.42)]
    [InlineData(ChannelModel.CdlD, 0.9937, 14.39, 15.61, 2.45, 1.54)]
    [InlineData(ChannelModel.CdlE, 1.0, 12.44, 27.55, 1.42, 2.39)]
    public void A_CDL_has_its_spreads(ChannelModel model, double delay, params double[] degrees)
    {
        var drop = Drop.Draw(new() { Model = model, DelaySpreadNanoseconds = 100 }, user: 3);
        var rays = drop.Taps.SelectMany(
            tap => tap.Rays, (tap, ray) => (tap.DelaySeconds, ray.Angles, Power: Math.Pow(ray.Coupling[0].Magnitude, 2)))
            .ToList();
        Assert.Equal(1, rays.Sum(ray => ray.Power), 1e-9);
        Assert.Equal(100e-9 * delay, Rays.Spread(rays.Select(ray => (ray.DelaySeconds, ray.Power))), 1e-11);
        double[] found = [Spread(x => x.Aod), Spread(x => x.Aoa), Spread(x => x.Zod), Spread(x => x.Zoa)];
        Assert.All(degrees.Zip(found), pair => Assert.Equal(pair.First, pair.Second, 0.01));

        double Spread(Func<Angles, double> angle)
        {
            var phasors = rays.Select(ray => Complex.FromPolarCoordinates(ray.Power, double.DegreesToRadians(angle(ray.Angles))));
            return double.RadiansToDegrees(Math.Sqrt(-2 * Math.Log(phasors.Aggregate(Complex.Add).Magnitude)));
        }
    }

    [Theory]
    [InlineData(0, 100, 8)]
    [InlineData(0, 132.5, 5)]
    [InlineData(0, 67.5, 5)]
    [InlineData(180, 90, -22)]
    public void An_element_tilted_by_10_degrees_has_its_gain(double azimuth, double zenith, double dbi)
    {
        var field = new AntennaPanel(new(1, 1), [45], true, 0, 10).Respond(azimuth, zenith, new Complex[1])[0];
        Assert.Equal(dbi, 20 * Math.Log10(double.Hypot(field.Theta, field.Phi)), 1e-9);
    }

    [Theory]
    [InlineData(1, 0, 0.3)]
    [InlineData(2, 0.8, 1)]
    public void Only_a_second_polarisation_gives_a_line_of_sight_a_second_stream(int polarizations, double min, double max)
    {
        var options = new EmulatorOptions
        {
            Model = ChannelModel.CdlE,
            Site = new() { Polarizations = polarizations, SectorDegrees = 0 },
        };
        var values = Slots.Emulate(new(16, 8, 32), 1, options: options)[0].Channels().Select(h => h.Svd(false).S);
        Assert.InRange(values.Average(s => s[1].Real / s[0].Real), min, max);
    }

    [Theory]
    [MemberData(nameof(PrecisionsAndPolarizations))]
    public void A_moving_wideband_channel_is_the_sum_of_its_rays(SamplePrecision precision, int polarizations)
    {
        var shape = new CsiShape(3, 6, 20, 3);
        foreach (var model in Enum.GetValues<ChannelModel>().Skip(1))
        {
            var site = new SiteOptions { Polarizations = polarizations, TiltDegrees = 12, PathLoss = true };
            var options = new EmulatorOptions { Model = model, SpeedMetersPerSecond = 20, Site = site };
            var propagation = new SitePropagation(options, shape, precision);
            var made = Slots.Emulate(shape, 6, precision, options)[5].Channels();
            var drop = Drop.Draw(options, user: 2);
            var rays = propagation.RaysOf(drop);
            var taps = Rays.Taps(rays, propagation.Geometry.Panels, 5 * 125e-6);
            for (int subband = 0; subband < 3; subband++)
            {
                double radiansPerSecond = -Math.Tau * (subband - 1) * 100e6 / 3, amplitude = double.Exp10(-drop.LossDb / 20);
                var turns = rays.Taps.Select(tap => Complex.FromPolarCoordinates(amplitude, radiansPerSecond * tap.DelaySeconds));
                var sum = taps.Zip(turns, (h, turn) => h * turn).Aggregate((a, b) => a + b);
                double error = (made[subband * 3 + 2] - sum).FrobeniusNorm() / sum.FrobeniusNorm();
                Assert.InRange(error, 0, precision == SamplePrecision.Double ? 1e-9 : 1e-5);
            }
        }
    }

    [Theory]
    [InlineData(ChannelModel.Umi, 5, 100, 1.5, 28, "MinDistanceMeters")]
    [InlineData(ChannelModel.Uma, 35, 5001, 1.5, 28, "MaxDistanceMeters")]
    [InlineData(ChannelModel.Uma, 200, 100, 1.5, 28, "MinDistanceMeters")]
    [InlineData(ChannelModel.Indoor, 1, 151, 1, 28, "MaxDistanceMeters")]
    [InlineData(ChannelModel.Umi, 10, 100, 23, 28, "UserHeightMeters")]
    [InlineData(ChannelModel.Umi, 10, double.NaN, 1.5, 28, "MaxDistanceMeters")]
    [InlineData(ChannelModel.Umi, 10, 100, 1.5, 140, "CarrierGigahertz")]
    [InlineData(ChannelModel.CdlA, 10, 100, 1.5, 0.4, "CarrierGigahertz")]
    public void What_a_model_does_not_hold_for_is_refused_by_name(
        ChannelModel model, double near, double far, double height, double carrier, string name)
    {
        var site = new SiteOptions { MinDistanceMeters = near, MaxDistanceMeters = far, UserHeightMeters = height };
        var options = new EmulatorOptions { Model = model, CarrierGigahertz = carrier, Site = site };
        var refusal = Assert.Throws<BadInputException>(() => Slots.Emulate(new(1, 2, 4), 1, options: options));
        Assert.Contains(name, refusal.Message, StringComparison.Ordinal);
    }
}
