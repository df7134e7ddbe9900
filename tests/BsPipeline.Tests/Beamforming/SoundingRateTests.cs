using System.Text.Json;
using MathNet.Numerics.Distributions;

namespace BsPipeline.Tests;

/// <summary>Rare, noisy soundings. The rates are those on the true channel.</summary>
public sealed class SoundingRateTests(ITestOutputHelper output)
{
    private static readonly BeamformerOptions Wdop = new() { Algorithm = Algorithm.Wdop, Iterations = 1 };

    public static TheoryData<int> Rows => [.. Enumerable.Range(0, TestData.Targets.GetProperty("soundings").GetArrayLength())];

    [Theory]
    [MemberData(nameof(Rows))]
    public void The_filter_reaches_the_prototype_and_the_expected_rates_are_near_the_true_ones(int row)
    {
        JsonElement target = TestData.Targets.GetProperty("soundings")[row];
        var truth = Slots.Read(TestData.Find(target.GetProperty("file").GetString()!), target.Number("snr_db"));
        double variance = target.Number("csi_error");
        var plain = new SoundingOptions { Every = (int)target.Number("sound_every"), ErrorVariance = variance };
        var last = Play(truth, variance, plain, from: 200);
        var filtered = Play(truth, variance, plain with { Filter = true }, from: 200);
        var untold = Play(truth, variance, plain with { Filter = true, ErrorVariance = 0 }, from: 200);
        output.WriteLine($"Variance {variance}, every {plain.Every}: "
            + string.Join(" | ", new[] { last, filtered, untold }.Select(rates => $"{rates.True:0.0}, {rates.Expected:0.0}")));

        Assert.InRange(filtered.True, 0.99 * target.Number("lead"), target.Number("perfect"));
        Assert.InRange(untold.True / filtered.True, 0.97, 1.03);
        Assert.All([last, filtered, untold], rates => Assert.InRange(rates.Expected / rates.True, 0.85, 1.15));
        Assert.InRange(last.True, 0.98 * target.Number("last_sounding"), untold.True);
    }

    [Theory]
    [Trait("Category", TestData.PublicCategory)]
    [InlineData("public/vehicles-73ghz.npy", 0.001, 1)]
    [InlineData("public/vehicles-73ghz.npy", 0.001, 4)]
    [InlineData("public/vehicles-73ghz.npy", 0.1, 2)]
    [InlineData("public/vehicles-73ghz.npy", 0.1, 4)]
    [InlineData("public/hotspot-60ghz.npy", 0.001, 2)]
    [InlineData("public/hotspot-60ghz.npy", 1, 1)]
    public void The_filter_does_not_lose_on_ray_traces(string file, double variance, int every)
    {
        var truth = Slots.Read(TestData.Find(file));
        var plain = new SoundingOptions { Every = every, ErrorVariance = variance };
        for (int seed = 1; seed <= 4; seed++)
        {
            double filtered = Play(truth, variance, plain with { Filter = true }, 8, seed: seed).True;
            Assert.InRange(filtered / Play(truth, variance, plain, 8, seed: seed).True, 0.99, 2);
        }
    }

    [Theory]
    [InlineData(SamplePrecision.Single, 3, 35, 3)]
    [InlineData(SamplePrecision.Double, 1, 13, 1)]
    [InlineData(SamplePrecision.Int16, 6, 20, 2)]
    public void The_filter_gains_for_any_array_and_with_subbands(SamplePrecision precision, int rx, int tx, int subbands)
    {
        var truth = Slots.Emulate(new(3, rx, tx, subbands), 120, SamplePrecision.Double);
        var plain = new SoundingOptions { Every = 2, ErrorVariance = 0.5 };
        double filtered = Play(truth, 0.5, plain with { Filter = true }, 60, precision).True;
        Assert.InRange(filtered / Play(truth, 0.5, plain, 60, precision).True, 1.1, 3);
    }

    [Fact]
    public void The_filter_follows_an_oscillator_that_gives_each_sounding_any_phase()
    {
        var truth = Slots.Emulate(new(3, 4, 36), 120, SamplePrecision.Double);
        var options = new SoundingOptions { Filter = true, ErrorVariance = 1 };
        double steady = Play(truth, 1, options, 60).True;
        var random = new Random(1);
        foreach (var frame in truth)
        {
            Matrix[] turned =
                [.. frame.Channels().Select(h => h * Complex.FromPolarCoordinates(1, Math.Tau * random.NextDouble()))];
            frame.CopyFrom<Complex>(Slots.Frame(turned, 10).Samples<Complex>());
        }

        Assert.InRange(Play(truth, 1, options, 60).True / steady, 0.95, 1.05);
    }

    private static (double True, double Expected) Play(
        List<CsiFrame> truth, double variance, SoundingOptions soundings, int from,
        SamplePrecision precision = SamplePrecision.Single, int seed = 1)
    {
        var shape = truth[0].Shape;
        var options = Wdop.For(shape) with { Streams = Math.Min(2, shape.RxAntennas) };
        var store = new CsiStore(new(shape, options.Streams, precision, soundings));
        var beamformer = new Beamformer(options, precision);
        var meter = new RateMeter(options, SamplePrecision.Double);
        var noise = new Normal(0, Math.Sqrt(variance / 2), new Random(seed));
        var frame = new CsiFrame(shape, precision);
        List<(double True, double Expected)> rates = [];
        foreach (var channel in truth)
        {
            frame.CopyHeaderFrom(channel);
            frame.CopyFrom<Complex>([.. channel.Values().Select(x => x + new Complex(noise.Sample(), noise.Sample()))]);
            store.Refine(frame);
            var beams = beamformer.Solved(frame);
            rates.Add((meter.Measure(beams, channel, new double[shape.Users]), beams.ExpectedSumRate));
        }

        return (rates[from..].Average(slot => slot.True), rates[from..].Average(slot => slot.Expected));
    }
}
