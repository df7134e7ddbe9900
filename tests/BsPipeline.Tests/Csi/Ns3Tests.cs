using System.Globalization;
using MathNet.Numerics.Statistics;

namespace BsPipeline.Tests;

/// <summary>Our scenarios against ns-3's own. The variable NS3_DROPS asks for more drops than CI has time for.</summary>
[Trait("Category", "Process")]
[Trait("Category", "Slow")]
public sealed class Ns3Tests(Ns3Tests.Peer peer, ITestOutputHelper output) : IClassFixture<Ns3Tests.Peer>
{
    private static readonly CsiShape Shape = new(4, 4, 32);
    private static readonly int Users =
        Shape.Users * (int.TryParse(Environment.GetEnvironmentVariable("NS3_DROPS"), out int drops) ? drops : 100);

    [Theory]
    [InlineData(ChannelModel.Umi, "UMi-StreetCanyon")]
    [InlineData(ChannelModel.Uma, "UMa")]
    [InlineData(ChannelModel.Indoor, "InH-OfficeMixed")]
    [InlineData(ChannelModel.IndoorOpen, "InH-OfficeOpen")]
    public void The_distributions_agree(ChannelModel model, string name)
    {
        var scenario = Scenario.Of(model);
        var (near, far) = scenario.UsualDistances;
        var theirs = peer.Drop(name, [Users, scenario.BaseHeight, scenario.UserHeights.Min, near, far]);
        List<Figure> asShipped = Compare(Ours(model), theirs), alike = Compare(Ours(model, sharesSides: true), theirs);
        asShipped.ForEach(figure => output.WriteLine($"{model} {figure}"));
        alike.ForEach(figure => output.WriteLine($"{model} with ns-3's signs, {figure}"));

        // ns-3 draws one sign for all four angles of a cluster, which lowers the second singular value by up to 10 %.
        var comparable = asShipped.Where(figure => figure.Name != "second singular value").Concat(alike);
        Assert.All(comparable, figure => Assert.True(figure.Agrees, $"{figure}"));
    }

    [Fact]
    public void Another_scenario_is_told_apart() =>
        Assert.Contains(
            Compare(Ours(ChannelModel.Umi), peer.Drop("UMa", [Users, 25, 1.5, 10, 115])),
            figure => figure is { Name: "delay spread, ns", Agrees: false });

    private static List<Figure> Compare(User[] ours, User[] theirs)
    {
        return
        [
            Of("line of sight", users => users.Select(user => user.HasSight ? 1.0 : 0)),
            Of("loss, dB", users => users.Select(user => user.LossDb)),
            Of("delay spread, ns", users => users.Select(user => user.DelaySpread * 1e9)),
            Of("first singular value", users => users.Select(user => user.Channel.Svd(false).S[0].Real)),
            Of("second singular value", users => users.Select(user => user.Channel.Svd(false).S[1].Real)),
            Of("sum rate", users => users.Chunk(Shape.Users).Select(SumRate)),
        ];

        Figure Of(string name, Func<User[], IEnumerable<double>> measure) => new(name, [.. measure(ours)], [.. measure(theirs)]);
    }

    private static double SumRate(User[] users) => Slots.Solve(
        [Slots.Frame([.. users.Select(user => user.Channel)], snrDb: 10)],
        new() { Algorithm = Algorithm.Wdop, Streams = 2, Iterations = 20, Digital = true })[0].SumRate;

    private static User[] Ours(ChannelModel model, bool sharesSides = false)
    {
        var options = new EmulatorOptions { Model = model, CarrierGigahertz = 28, Site = new() { TiltDegrees = 10 } };
        var site = new SitePropagation(options, Shape, SamplePrecision.Double);
        return [.. Enumerable.Range(0, Users).Select(id => Measure(Drop.Draw(options, id, sharesSides)))];

        User Measure(Drop drop)
        {
            var rays = site.RaysOf(drop);
            var taps = Rays.Taps(rays, site.Geometry.Panels, seconds: 0);
            double spread = Rays.Spread(rays.Taps.Zip(taps, (tap, h) => (tap.DelaySeconds, Math.Pow(h.FrobeniusNorm(), 2))));
            return new(drop.At.HasSight, drop.LossDb, spread, taps.Aggregate((a, b) => a + b));
        }
    }

    /// <summary>The program in tests/ns3, compiled once.</summary>
    public sealed class Peer : WithFolder
    {
        private static readonly string[] Modules = ["spectrum", "propagation", "antenna", "mobility", "network", "core"];

        internal User[] Drop(string scenario, double[] numbers)
        {
            Tool.Need(File.Exists("/usr/include/ns3/three-gpp-channel-model.h"), "libns3-dev");
            string source = Path.Combine(TestData.Root, "tests", "ns3", "drops.cc");
            string[] flags = ["-std=c++17", "-Wall", "-Werror", source, "-o", In("drops")];
            if (!File.Exists(In("drops")))
                Tool.Run("g++", [.. flags, .. Modules.Select(module => $"-lns3-{module}")]).Succeeded();
            var run = Tool.Run(In("drops"), [scenario, .. numbers.Select(x => x.ToString(CultureInfo.InvariantCulture))]);
            return [.. run.Succeeded().Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(Parse)];
        }

        private static User Parse(string line)
        {
            double[] x = [.. line.Split(' ').Select(word => double.Parse(word, CultureInfo.InvariantCulture))];
            var values = x[3..].Chunk(2).Select(pair => new Complex(pair[0], pair[1]));
            return new(x[0] > 0, x[1], x[2], Matrix.Build.DenseOfRowMajor(Shape.RxAntennas, Shape.TxAntennas, values));
        }
    }

    internal sealed record User(bool HasSight, double LossDb, double DelaySpread, Matrix Channel);

    /// <summary>Two samples of one size, and the Kolmogorov–Smirnov test at a level of 0.1 %.</summary>
    private sealed record Figure(string Name, double[] Ours, double[] Theirs)
    {
        public bool Agrees => Distance <= Limit;

        private double Distance =>
            Ours.Concat(Theirs).Max(x => Math.Abs(Ours.Count(y => y <= x) - Theirs.Count(y => y <= x))) / (double)Ours.Length;

        private double Limit => Math.Sqrt(-Math.Log(0.001 / 2) / Ours.Length);

        public override string ToString() =>
            $"{Name}: median {Ours.Median():G3} against {Theirs.Median():G3}, mean {Ours.Mean():G3} against {Theirs.Mean():G3}, "
            + $"distance {Distance:0.000} of {Limit:0.000}";
    }
}
