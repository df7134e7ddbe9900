using MathNet.Numerics.Statistics;

namespace BsPipeline.Tests;

/// <summary>A cell among others: its layout, and the interference that reaches its users.</summary>
public sealed class NeighbourTests(ITestOutputHelper output) : WithSimulation
{
    [Fact]
    public void A_user_is_served_by_its_strongest_sector_and_no_site_is_beyond_the_wrap()
    {
        (ChannelModel, int, int)[] layouts =
            [(ChannelModel.Umi, 7, 306), (ChannelModel.Umi, 19, 504), (ChannelModel.Indoor, 12, 130)];
        foreach (var (model, sites, farthest) in layouts)
        {
            var options = new EmulatorOptions { Model = model, Site = new() { Sites = sites, TiltDegrees = 10 } };
            Drop[] drops = [.. Enumerable.Range(0, 6).Select(user => Drop.Draw(options, user))];
            Assert.All(drops, drop => Assert.Equal((3 * sites - 1, 0), (drop.Others.Length, drop.Own.BearingDegrees)));
            Assert.All(drops, drop => Assert.True(drop.Own.Gain >= drop.Others.Max(other => other.Gain)));
            Assert.InRange(drops.SelectMany(drop => drop.Others).Max(other => other.Path.At.Distance), farthest / 2, farthest);
            Assert.True(sites != 12 || drops.DistinctBy(drop => drop.Own.Site).Count() == 1);
        }
    }

    [Fact]
    public void A_user_reports_the_mean_of_what_it_hears_and_the_load_scales_that()
    {
        var (full, half) = (Frame(load: 1), Frame(load: 0.5));
        double[] heard = [.. Enumerable.Range(0, 4000).Select(slot => half.OtherCells[0]!.In(slot, []))];
        Assert.Equal(0.5, half.Interference[0] / full.Interference[0], 1e-5);
        Assert.Equal(1, heard.Mean() / half.Interference[0], 0.05);
        Assert.InRange(heard.StandardDeviation() / heard.Mean(), 0.2, 2);

        static CsiFrame Frame(double load) => Slots.Emulate(
            new(1, 2, 8), 1, options: new() { Model = ChannelModel.Uma, Site = new() { Sites = 7, Load = load } })[0];
    }

    [Fact]
    public void Neighbours_lower_the_throughput_and_the_users_file_has_the_geometry()
    {
        const string Among = "--config umi --users 4 --rx 2 --tx 16 --slots 100 --Emulator:CarrierGigahertz 3.5 "
            + "--Scheduler:CellUsers 8 --Scheduler:Kind round-robin --Emulator:Site:Sites 7 --Emulator:Site:IndoorShare 0.5";
        double silent = Mbps($"{Among} --Emulator:Site:Load 0");
        Assert.InRange(Mbps(Among) / silent, 0.3, 0.95);

        string[][] rows = [.. File.ReadLines(In("out/users.csv")).Select(line => line.Split(','))];
        Assert.Equal(["geometry_db", "indoors"], rows[0][^2..]);
        Assert.All(rows[1..], row => Assert.InRange(double.Parse(row[^2], null), -30, 30));
        Assert.Equal(["0", "1"], rows[1..].Select(row => row[^1]).Distinct().Order());
    }

    [Theory]
    [Trait("Category", "Slow")]
    [InlineData(ChannelModel.Umi)]
    [InlineData(ChannelModel.Uma)]
    [InlineData(ChannelModel.IndoorOpen)]
    public void Path_gain_and_geometry_lie_among_those_of_the_companies(ChannelModel model)
    {
        foreach (var curve in CalibrationCurves.LargeScale(model, users: 20_000, seed: 2))
        {
            foreach (var point in curve.Published)
                Assert.InRange(curve.At(point.Percentile), point.Least ?? point.Mean - 1, point.Most ?? point.Mean + 1);
        }
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void The_wideband_SIR_is_the_companies_and_the_delay_spread_is_up_to_two_fifths_shorter()
    {
        CalibrationCurve[] curves = [.. CalibrationCurves.WithRays(users: 400, seed: 2)];
        Assert.All(curves[0].Published, point => Assert.Equal(point.Mean, curves[0].At(point.Percentile), 1.5));
        Assert.All(curves[1].Published, point => Assert.InRange(curves[1].At(point.Percentile) / point.Mean, 0.6, 1.1));
    }

    /// <summary>
    /// Here every other sector sends wdop's real precoder for eight users of its own, through rays of its own. The variable
    /// NEIGHBOUR_USERS asks for more users than CI has time for.
    /// </summary>
    [Theory]
    [Trait("Category", "Slow")]
    [InlineData(ChannelModel.Umi, 28, 16, false)]
    [InlineData(ChannelModel.Uma, 3.5, 4, true)]
    public void The_interference_is_near_that_of_neighbours_who_really_beamform(
        ChannelModel model, double gigahertz, int antennas, bool digital)
    {
        int users = int.TryParse(Environment.GetEnvironmentVariable("NEIGHBOUR_USERS"), out int asked) ? asked : 16;
        var method = new BeamformerOptions { Algorithm = Algorithm.Wdop, Digital = digital }.For(new(8, antennas, 64));
        var cells = Enumerable.Range(1, Math.Max(12, users / 8)).Select(seed =>
        {
            var site = new SiteOptions { Sites = 19, Polarizations = 2, TiltDegrees = 10, PathLoss = true };
            var options = new EmulatorOptions { Model = model, CarrierGigahertz = gigahertz, Seed = seed, Site = site };
            var frame = Slots.Emulate(method.Shape, 1, options: options)[0];
            frame.NoisePower = digital ? 1e-14 : 1e-12;
            return (Options: options, Frame: frame, Beams: Slots.Solve([frame], method)[0]);
        }).ToList();

        var random = new Random(1);
        Matrix[] precoders = [.. cells.Select(cell => cell.Beams.Precoder() / 4)];
        var found = Enumerable.Range(0, users).Select(index =>
        {
            var ((options, frame, beams), user) = (cells[index / 8], index % 8);
            Matrix combiner = digital ? Algebra.Identity(antennas) : beams.Combiner(user);
            var (site, drop) = (new SitePropagation(options, method.Shape, SamplePrecision.Single), Drop.Draw(options, user));
            double[][] bySector =
                [.. drop.Others.Select(other => Heard(site.RaysOf(drop, other), other.Path.LossDb, combiner, precoders, random))];
            double[] real = [.. Enumerable.Range(0, 500).Select(_ => bySector.Sum(powers => powers[random.Next(powers.Length)]))];
            Complex[] applied = digital ? [] : combiner.ToRowMajorArray();
            double[] modelled = [.. Enumerable.Range(0, 500).Select(slot => frame.OtherCells[user]!.In(slot, applied))];
            return (OffDb: Db(modelled.Mean() / real.Mean()), Real: real.Select(Db).StandardDeviation(),
                Modelled: modelled.Select(Db).StandardDeviation());
        }).ToList();

        double[] offDb = [.. found.Select(user => user.OffDb)];
        output.WriteLine(
            $"The model is {offDb.Mean():0.0} ± {offDb.StandardDeviation():0.0} dB above. From slot to slot it varies by "
            + $"{found.Average(user => user.Modelled):0.0} dB, and the real one by {found.Average(user => user.Real):0.0} dB.");
        Assert.InRange(offDb.Mean(), -2, 2);
        Assert.InRange(found.Average(user => user.Modelled) / found.Average(user => user.Real), 0.5, 2);

        static double Db(double ratio) => 10 * Math.Log10(ratio);
    }

    /// <summary>
    /// What a combiner passes of each precoder, as a mean over some frequencies, at which the rays have random phases.
    /// </summary>
    private static double[] Heard(RaySet rays, double lossDb, Matrix combiner, Matrix[] precoders, Random random)
    {
        const int Frequencies = 4;
        int count = rays.DopplersHertz.Length, rx = combiner.RowCount / 2;
        var departures = Matrix.Build.DenseOfRowMajor(count, 32, rays.Departures);
        var heard = Enumerable.Range(0, Frequencies).Select(_ =>
        {
            Complex[] phases =
                [.. rays.DopplersHertz.Select(_ => Complex.FromPolarCoordinates(1, Math.Tau * random.NextDouble()))];
            return FromSlant(0).Append(FromSlant(1));

            Matrix FromSlant(int slant) => combiner.H * Matrix.Build.Dense(2 * rx, count, (antenna, ray) =>
                phases[ray] * rays.Arrivals[ray * rx + antenna % rx] * rays.Gains[4 * ray + 2 * (antenna / rx) + slant])
                    * departures;
        }).Aggregate((above, below) => above.Stack(below));
        return [.. precoders.Select(
            f => (heard * f).SquaredNorm * double.Exp10(-lossDb / 10) / Frequencies / combiner.SquaredNorm)];
    }
}
