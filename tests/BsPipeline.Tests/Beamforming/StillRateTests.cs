using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>wdop against converged WMMSE on channels that stand still, with one tracking step per slot.</summary>
public sealed class StillRateTests(ITestOutputHelper output)
{
    private const int SlotCount = 64, SettledSlots = 8;

    public static MatrixTheoryData<bool, bool> Forms => new([true, false], [false, true]);

    [Theory]
    [MemberData(nameof(Forms))]
    public void Wdop_reaches_converged_WMMSE_in_each_scene(bool digital, bool pipelined) =>
        AssertEach(Shares(digital, pipelined, withPublic: false), digital);

    [Theory]
    [Trait("Category", TestData.PublicCategory)]
    [MemberData(nameof(Forms))]
    public void Wdop_reaches_converged_WMMSE_in_the_public_scenes_too_and_on_average(bool digital, bool pipelined)
    {
        var shares = Shares(digital, pipelined, withPublic: true);
        output.WriteLine($"Lowest {shares.Min(scene => scene.Share):P1}, mean {shares.Average(scene => scene.Share):P1}");
        AssertEach(shares, digital);
        Assert.InRange(shares.Average(scene => scene.Share), digital ? 0.995 : 0.975, 1.02);
    }

    [Fact]
    public void On_sub_arrays_wdop_reaches_the_prototype_on_average()
    {
        var options = new BeamformerOptions { Algorithm = Algorithm.Wdop, SubArrays = true, Iterations = 1 };
        var shares = Targets(withPublic: false)
            .Select(scene => SettledRate(scene, options) / scene.Target.Number("sub_arrays", "lead"));
        Assert.InRange(shares.Average(), 1, 1.1);
    }

    [Theory]
    [Trait("Category", TestData.PublicCategory)]
    [InlineData(false)]
    [InlineData(true)]
    public void Samples_of_16_bits_cost_under_three_thousandths_of_the_rate_on_average(bool digital)
    {
        var options = new BeamformerOptions { Algorithm = Algorithm.Wdop, Digital = digital, Pipelined = true, Iterations = 1 };
        var shares = Targets(withPublic: true)
            .Select(scene => SettledRate(scene, options, SamplePrecision.Int16) / SettledRate(scene, options));
        Assert.InRange(shares.Average(), 0.997, 1.003);
    }

    /// <summary>WMMSE finds a local optimum, so a share may be a little above 1.</summary>
    private static void AssertEach(List<(string Scene, double Share)> shares, bool digital)
    {
        Assert.NotEmpty(shares);
        Assert.All(shares, scene => Assert.InRange(scene.Share, digital ? 0.98 : 0.95, 1.05));
    }

    private static List<(string Scene, double Share)> Shares(bool digital, bool pipelined, bool withPublic)
    {
        var options = new BeamformerOptions
        {
            Algorithm = Algorithm.Wdop,
            Digital = digital,
            PhaseBits = 6,
            Pipelined = pipelined,
            Iterations = 1,
        };
        return
        [
            .. from scene in Targets(withPublic)
               select ($"{scene.File} at {scene.SnrDb} dB", SettledRate(scene, options) / scene.Target.Number("wmmse_500")),
        ];
    }

    private static IEnumerable<Scene> Targets(bool withPublic) =>
        from target in TestData.Targets.GetProperty("still").EnumerateArray()
        let file = target.GetProperty("file").GetString()!
        where withPublic || !TestData.IsPublic(file)
        select new Scene(file, target.Number("snr_db"), target);

    private static double SettledRate(Scene scene, BeamformerOptions options, SamplePrecision precision = SamplePrecision.Single)
    {
        var frame = Slots.Read(TestData.Find(scene.File), scene.SnrDb, precision)[0];
        return Slots.SettledRate(frame, options, SlotCount, SettledSlots);
    }

    private sealed record Scene(string File, double SnrDb, JsonElement Target);
}
