namespace BsPipeline.Tests;

/// <summary>The rates of an independent NumPy implementation on generated channels.</summary>
public sealed class ExpectedRateTests
{
    private static readonly BeamformerOptions Digital = new() { Digital = true };

    public static MatrixTheoryData<string, int, SamplePrecision> SingleSlots =>
        new(["generated/small.npy", "generated/paper.npy"], [-10, 10], Slots.Precisions);

    public static MatrixTheoryData<string, SamplePrecision> Series => new(
        TestData.Expected.GetProperty("series").EnumerateArray().Select(entry => entry.GetProperty("file").GetString()!)
            .Where(file => !TestData.IsPublic(file)),
        Slots.Precisions);

    [Theory]
    [MemberData(nameof(SingleSlots))]
    public void Single_slots_match_exactly(string file, int snrDb, SamplePrecision precision)
    {
        var expected = TestData.SingleSlot(file, snrDb);
        var frames = Slots.Read(TestData.Find(file), snrDb, precision);
        var options = Digital with { Streams = (int)expected.Number("streams") };
        Check(expected.Number("ezf"), options with { Algorithm = Algorithm.Ezf });
        Check(expected.Number("rdop_20"), options with { Iterations = 20 });
        foreach (int iterations in new[] { 1, 2, 5, 20 })
            Check(expected.Number("dop", $"{iterations}"), options with { Algorithm = Algorithm.Dop, Iterations = iterations });
        Assert.InRange(Slots.Solve(frames, options)[0].SumRate / expected.Number("rdop_20"), 0.999, 1.001);

        void Check(double rate, BeamformerOptions method) =>
            Assert.Equal(1, Slots.Solve(frames, method)[0].SumRate / rate, precision == SamplePrecision.Double ? 1e-6 : 1e-3);
    }

    [Theory]
    [MemberData(nameof(Series))]
    public void Series_reach_their_rates(string file, SamplePrecision precision)
    {
        var expected = TestData.Series(file);
        var frames = Slots.Read(TestData.Find(file), expected.Number("snr_db"), precision);
        bool awkward = file.Contains("awkward", StringComparison.Ordinal);
        if (!awkward)
        {
            Assert.Equal(expected.Number("dop_20_cold"),
                Slots.SteadyRate(frames, Digital with { Algorithm = Algorithm.Dop, Iterations = 20, Cold = true }), 0.011);
        }

        Check("rdop_20_cold", 0.999, Digital with { Iterations = 20, Cold = true });
        Check("warm_digital_1", 0.995, Digital with { Iterations = 1 });
        Check("warm_hybrid_1", awkward ? 0.97 : 0.99, new() { Iterations = 1 });
        Check("warm_hybrid_2", awkward ? 0.97 : 0.99, new() { Iterations = 2 });

        void Check(string key, double share, BeamformerOptions options)
        {
            var solved = Slots.Solve(frames, options);
            Assert.InRange(solved.Skip(8).Average(beams => beams.SumRate), share * expected.Number(key), double.MaxValue);
            foreach (var (beams, frame) in solved.Zip(frames))
                Slots.AssertSound(beams, frame);
        }
    }

    [Theory]
    [MemberData(nameof(Series))]
    public void Wdop_is_never_half_a_percent_below_rdop(string file, SamplePrecision precision)
    {
        var frames = Slots.Read(TestData.Find(file), TestData.Series(file).Number("snr_db"), precision);
        BeamformerOptions[] methods =
            [Digital with { Iterations = 1 }, Digital, new() { Iterations = 1 }, new() { Iterations = 2 }, new()];
        foreach (var options in methods)
        {
            double weighted = Slots.SteadyRate(frames, options with { Algorithm = Algorithm.Wdop });
            Assert.InRange(weighted / Slots.SteadyRate(frames, options), 0.995, 2);
        }
    }

    [Theory]
    [InlineData("scenes/crowded.npy", -10, 0.97)]
    [InlineData("scenes/crowded.npy", 10, 0.95)]
    [InlineData("scenes/umi-1.npy", -10, 0.94)]
    [InlineData("scenes/umi-1.npy", 10, 0.94)]
    [InlineData("scenes/umi-3.npy", 10, 0.94)]
    public void Wdop_nears_converged_WMMSE_in_a_crowded_cell(string file, int snrDb, double share)
    {
        var frames = Still(file, snrDb, 64);
        var settled = Slots.Solve(frames, Digital with { Algorithm = Algorithm.Wdop, Iterations = 1 })[^8..];
        Assert.InRange(settled.Average(beams => beams.SumRate) / TestData.Still(file, snrDb).Number("wmmse_500"), share, 1.02);
        Assert.All(settled, beams => Slots.AssertSound(beams, frames[0]));
    }

    [Theory]
    [InlineData("scenes/crowded.npy", 1.5)]
    [InlineData("scenes/umi-3.npy", 1.2)]
    public void Wdop_beats_the_papers_DOP_in_a_crowded_cell(string file, double factor)
    {
        var frames = Still(file, 10, 16);
        double Rate(Algorithm algorithm) => Slots.SteadyRate(frames, Digital with { Algorithm = algorithm, Iterations = 1 });
        Assert.InRange(Rate(Algorithm.Wdop) / Rate(Algorithm.Dop), factor, double.MaxValue);
    }

    [Theory]
    [InlineData("generated/testbed-moving.npy")]
    public void Six_bit_words_keep_about_97_percent_of_the_digital_rate(string file)
    {
        var frames = Slots.Read(TestData.Find(file), 10, SamplePrecision.Single);
        double digital = Slots.SteadyRate(frames, Digital with { Iterations = 1 });
        Assert.InRange(Slots.SteadyRate(frames, new() { Iterations = 1 }) / digital, 0.96, 1);
    }

    [Theory]
    [InlineData("generated/small.npy", false)]
    [InlineData("generated/small.npy", true)]
    [InlineData("scenes/umi-1.npy", true)]
    public void Dop_in_double_leaves_no_interference(string file, bool digital)
    {
        var frame = Slots.Read(TestData.Find(file))[0];
        var beams = Slots.Solve([frame], new() { Algorithm = Algorithm.Dop, Digital = digital })[0];
        var heard = frame.Channels().Select((h, u) => beams.Combiner(u).H * h * beams.Precoder()).Aggregate((a, b) => a.Stack(b));
        double interference = heard.MapIndexed((row, column, x) => row / 2 == column / 2 ? 0 : x).SquaredNorm;
        Assert.InRange(interference / heard.SquaredNorm, 0, 1e-18);
        Assert.InRange(beams.ResidualInterference, 0, 1e-18);
    }

    [Theory]
    [InlineData("generated/small.npy")]
    [InlineData("scenes/open.npy")]
    public void More_chains_and_more_bits_help(string file)
    {
        var frames = Slots.Read(TestData.Find(file), 10, SamplePrecision.Single);
        int streams = 2 * frames[0].Users;
        double Rate(int bits, int tx, int rx) =>
            Slots.Solve(frames, new() { PhaseBits = bits, TxChains = tx, RxChains = rx, Iterations = 10 })
                .Average(b => b.SumRate);
        foreach (int bits in new[] { 1, 3, 6 })
        {
            double[] rates =
            [
                Rate(bits, streams, 2), Rate(bits, streams + 3, 2),
                Rate(bits, 2 * streams, 2), Rate(bits, 2 * streams, 3), Rate(bits, 2 * streams, 5),
            ];
            Assert.Equal(rates.Order(), rates);
            Assert.True(rates[^1] > rates[0]);
            Assert.True(bits == 1 || rates[0] > Rate(bits - 2, streams, 2));
        }
    }

    /// <summary>A file's first slot, repeated.</summary>
    private static List<CsiFrame> Still(string file, int snrDb, int slots) =>
        [.. Enumerable.Repeat(Slots.Read(TestData.Find(file), snrDb, SamplePrecision.Single)[0], slots)];
}
