namespace BsPipeline.Tests;

/// <summary>How a simulation plays a file.</summary>
public sealed class SimulatedFileTests : WithSimulation
{
    private static readonly string[] Moving = ["--file", TestData.Local("scenes/walking.npy")];

    [Theory]
    [InlineData("--Loop=false", 300, "")]
    [InlineData("--Loop=false --slots 400", 300, "ends after 300 slots")]
    [InlineData("--Loop=true --slots 400", 400, "")]
    [InlineData("--slots 400", 400, "over and over")]
    [InlineData("--slots 100", 100, "")]
    public void A_file_loops_unless_told_not_to_and_never_in_silence(string flags, int slots, string warning)
    {
        string errors = Simulate($"{flags} --iterations 1", Moving).Succeeded().Errors;
        Assert.Equal(slots, Json("out/report.json").Number("slots_per_drop"));
        Assert.Contains(warning, errors);
        Assert.Equal(warning.Length == 0, !errors.Contains("warning"));
    }

    [Fact]
    public void A_file_is_one_drop() => Simulate("--drops 2", Moving).Refused("--drops is 2", "one drop");

    [Fact]
    public void A_front_end_is_refused() => Simulate($"--Frontends:0=record:{In("r.bsrec")}").Refused("Frontends", "bspipe run");

    [Theory]
    [InlineData("single")]
    [InlineData("int16")]
    public void A_file_is_sounded_with_the_uplinks_noise(string precision)
    {
        string flags = $"--slots 300 --iterations 1 --precision {precision}";
        double exact = Mbps($"{flags} --Emulator:CsiErrorVariance=1", Moving);
        Assert.Equal("perfect", Json("out/report.json").GetProperty("cases")[0].GetProperty("csi").GetString());
        Assert.Equal(exact, Mbps($"{flags} --Emulator:UplinkSnrDb=60", Moving), 0.03 * exact);
        Assert.InRange(Mbps($"{flags} --uplink-snr-db 0", Moving) / exact, 0.1, 0.7);
        Assert.Equal("sounded", Json("out/report.json").GetProperty("cases")[0].GetProperty("csi").GetString());
    }

    [Fact]
    public void A_trace_is_played_at_its_own_speed()
    {
        const string Flags = "--streams 1 --normalize --rx-array 2 --tx-array 4 --Loop=false";
        string[] trace =
            ["--file", Write("Tx0Rx1.txt", string.Concat(Enumerable.Repeat("1\n3.3e-08\n-88\n0\n90\n20\n90\n200\n", 3)))];
        Write("paraCfgCurrent.txt", "carrierFrequency\t60e9\n");
        Simulate(Flags, trace).Refused("--slots-per-step", "how long a step lasts");

        // Steps of 2 ms are 16 slots apart.
        Write("paraCfgCurrent.txt", "carrierFrequency\t60e9\nnumberOfTimeDivisions\t3\ntotalTimeDuration\t0.006\n");
        Assert.DoesNotContain("steps are", Simulate(Flags, trace).Succeeded().Errors);
        Assert.Equal((33, 66), (Json("out/report.json").Number("slots_per_drop"), Cell.Number("frequency_points")));
        Assert.Contains("0.002 s apart and are played 250 µs", Simulate($"{Flags} --slots-per-step 2", trace).Succeeded().Errors);
    }
}
