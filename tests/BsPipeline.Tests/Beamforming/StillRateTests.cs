namespace BsPipeline.Tests;

/// <summary>wdop against converged WMMSE on channels that stand still, with one tracking step per slot.</summary>
public sealed class StillRateTests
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
        AssertEach(shares, digital);
        Assert.InRange(shares.Average(scene => scene.Share), digital ? 0.995 : 0.975, 1.02);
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
            .. from target in TestData.Targets.GetProperty("still").EnumerateArray()
               let file = target.GetProperty("file").GetString()!
               let snrDb = target.Number("snr_db")
               where withPublic || !TestData.IsPublic(file)
               select ($"{file} at {snrDb} dB", SettledRate(file, snrDb, options) / target.Number("wmmse_500")),
        ];
    }

    private static double SettledRate(string file, double snrDb, BeamformerOptions options)
    {
        var frame = Slots.Read(TestData.Find(file), snrDb, SamplePrecision.Single)[0];
        var beamformer = new Beamformer(options.For(frame.Shape), frame.Precision);
        var beams = beamformer.CreateConfiguration();
        double sum = 0;
        for (int slot = 0; slot < SlotCount; slot++)
        {
            beamformer.Solve(frame, beams);
            sum += slot >= SlotCount - SettledSlots ? beams.SumRate : 0;
        }

        Slots.AssertSound(beams, frame);
        return sum / SettledSlots;
    }
}
