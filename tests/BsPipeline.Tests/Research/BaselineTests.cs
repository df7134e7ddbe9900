namespace BsPipeline.Tests;

/// <summary>The baselines and bounds, against an independent implementation and closed forms.</summary>
public sealed class BaselineTests
{
    private static readonly string[] DigitalNames =
        ["ezf+digital", "dop+digital", "rdop+digital", "wdop+digital", "rzf+digital", "rbd", "wmmse"];

    private static readonly string[] HybridNames =
    [
        "hybrid-bd", "hybrid-rcd", "tensdecomp", "tensdecomp+unquantized",
        "hybrid-dop", "hybrid-dop+aree", "hybrid-dop+realtime", "hybrid-dop+unrefined",
    ];

    [Theory]
    [InlineData("generated/small.npy", -10)]
    [InlineData("generated/small.npy", 10)]
    [InlineData("generated/paper.npy", -10)]
    [InlineData("generated/paper.npy", 10)]
    public void They_match_the_expected_values(string file, int snrDb)
    {
        var expected = TestData.SingleSlot(file, snrDb);
        var frame = Slots.Read(TestData.Find(file), snrDb)[0];
        var scene = new Scene(frame.Channels(), (int)expected.Number("streams"));
        double snr = 1 / frame.NoisePower;
        Assert.Equal(1, DigitalBaselines.Ezf(scene, snr).Rates(scene.Channels, snr).Sum() / expected.Number("ezf"), 1e-6);
        Assert.Equal(1, Solve("wmmse", frame, scene.Streams).SumRate / expected.Number("wmmse_20"), 1e-6);
        Assert.Equal(expected.Number("dpc"), BaselineSolver.Bound(Parse("dpc"), scene, snr, 20), 0.01);
        Assert.Equal(expected.Number("dpc_streams"), BaselineSolver.Bound(Parse("dpc-streams"), scene, snr, 20), 0.01);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void One_user_or_orthogonal_users_reach_the_SVD_water_filling_capacity(int users)
    {
        var random = new Random(users);
        var basis = Slots.Random(random, 12, 12).Orthonormal();
        Matrix[] channels = [.. Enumerable.Range(0, users).Select(u => Slots.Random(random, 3, 4) * basis.Columns(4 * u, 4).H)];
        double[] gains = [.. channels.SelectMany(h => h.Svd().S.Select(s => 2 * s.Real * s.Real))];
        double capacity = gains.Zip(Beams.WaterFill(gains, 1), (gain, power) => Math.Log2(1 + gain * power)).Sum();
        var frame = Slots.Frame(channels, 10 * Math.Log10(2));
        Assert.All(DigitalNames, name => Assert.Equal(capacity, Solve(name, frame, 3).SumRate, 1e-5));
        Assert.Equal(capacity, DirtyPaper.Capacity(channels, 2), 1e-4);
    }

    [Fact]
    public void WMMSE_never_decreases()
    {
        var frame = Slots.Read(TestData.Local("small.npy"), 0)[0];
        double[] rates = [.. Enumerable.Range(1, 12).Select(iterations => Solve("wmmse", frame, 2, iterations).SumRate)];
        Assert.Equal(rates.Distinct().Order(), rates);
    }

    [Fact]
    public void RBD_equals_its_definition()
    {
        var channels = Slots.Read(TestData.Local("small.npy"))[0].Channels();
        var others = channels[1..].Aggregate((a, b) => a.Stack(b));
        var svd = (others.H * others + 4 * 8 / 10.0 * Algebra.Identity(32)).Svd();
        var root = svd.U * Algebra.Diagonal(svd.S.Select(s => 1 / Math.Sqrt(s.Real))) * svd.U.H;
        var expected = (root * (channels[0] * root).Svd().VT.H.Columns(0, 2)).UnitColumns();
        var actual = DigitalBaselines.Rbd(new(channels, 2), 10).Precoders[0].UnitColumns();
        Assert.All((expected.H * actual).Diagonal(), cosine => Assert.Equal(1, cosine.Magnitude, 1e-9));
    }

    [Theory]
    [InlineData("generated/small.npy", 0, 10)]
    [InlineData("generated/small.npy", 0, -10)]
    [InlineData("generated/awkward/nan-user.npy", 4, 10)]
    [InlineData("generated/awkward/silent-user.npy", 0, 10)]
    [InlineData("generated/awkward/twin-users.npy", 0, 10)]
    [InlineData("generated/awkward/line-of-sight.npy", 0, 10)]
    [InlineData("generated/awkward/path-loss.npy", 0, 150)]
    [InlineData("scenes/open.npy", 0, 10)]
    [InlineData("scenes/umi-1.npy", 0, 10)]
    public void Every_method_is_sound_and_none_exceeds_DPC(string file, int slot, double snrDb)
    {
        var frame = Slots.Read(TestData.Find(file), snrDb)[slot];
        var scene = BaselineSolver.Scenes(frame, frame.Estimate, 2)[0].Scene!;
        double capacity = BaselineSolver.Bound(Parse("dpc"), scene, 1 / frame.NoisePower, 20);
        Assert.All(DigitalNames.Concat(HybridNames), name =>
        {
            var beams = Solve(name, frame, 2);
            Slots.AssertSound(beams, frame);
            Assert.InRange(beams.SumRate, 0.1 * capacity, capacity + 1e-3);
        });
    }

    [Fact]
    public void Refinement_removes_the_interference_that_factorising_leaves()
    {
        var frame = Slots.Read(TestData.Local("small.npy"), 20)[0];
        Assert.All(new[] { "pe-altmin", "aree", "realtime" }, factorizer =>
        {
            var refined = Solve($"hybrid-dop+{factorizer}", frame, 2);
            var plain = Solve($"hybrid-dop+{factorizer}+unrefined", frame, 2);
            Assert.InRange(refined.ResidualInterference, 0, 1e-6 * plain.ResidualInterference);
            Assert.InRange(refined.SumRate / Solve("dop+digital", frame, 2).SumRate, 0.95, 1);
            Assert.InRange(plain.SumRate / refined.SumRate, 0.5, 0.9);
        });
    }

    [Fact]
    public void Wdop_follows_its_weights_and_lets_a_stream_come_back()
    {
        var channels = Slots.Read(TestData.Local("small.npy"))[0].Channels();
        var beamformer = new Beamformer(
            new BeamformerOptions { Algorithm = Algorithm.Wdop, Iterations = 1 }.For(new(4, 8, 32)), SamplePrecision.Single);
        double even = Settle(1, 1);
        Assert.InRange(Settle(1, 5) / even, 1.1, 2);
        Assert.InRange(Settle(1, 0), 0, 1e-3);
        Assert.InRange(Settle(1e-3, 1), 0, 1e-3);
        Assert.InRange(Settle(1, 1) / even, 0.95, 1.05);

        double Settle(double amplitude, float weight)
        {
            var frame = Slots.Frame([channels[0] * amplitude, .. channels[1..]], 0, SamplePrecision.Single);
            frame.Weights[0] = weight;
            return Enumerable.Range(0, 15).Select(_ => beamformer.Solved(frame).Rates[0]).ToList()[^1];
        }
    }

    private static Method Parse(string name) => Method.Parse(name, "method", withBounds: true);

    private static BeamConfiguration Solve(string name, CsiFrame frame, int streams, int iterations = 20)
    {
        var method = Parse(name);
        var options = method.Apply(new BeamformerOptions { Streams = streams, Iterations = iterations }.For(frame.Shape));
        if (method.Fast is not null)
            return Slots.Solve([frame], options)[0];
        var beams = new BeamConfiguration(options);
        new BaselineSolver(method, options, frame.Precision).Solve(frame, beams);
        return beams;
    }
}
