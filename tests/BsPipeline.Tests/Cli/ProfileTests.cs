using System.Text.Json;

namespace BsPipeline.Tests;

[Trait("Category", "Process")]
public sealed class ProfileTests : WithFolder
{
    [Fact]
    public void A_grid_gets_verdicts_JSON_and_plots()
    {
        // No processor solves these sizes in 2 µs.
        var run = Tool.Bspipe(
            "profile", "--users", "4,8", "--SlotMicroseconds=2", "--seconds", "0.05",
            "--report", In("p.json"), "--plots", In("plots")).Succeeded();
        var sizes = JsonDocument.Parse(File.ReadAllText(In("p.json"))).RootElement.GetProperty("sizes").EnumerateArray().ToList();
        Assert.Equal([4, 8], sizes.Select(size => size.Number("users")));
        Assert.All(sizes, size =>
        {
            Assert.False(size.GetProperty("fits").GetBoolean());
            Assert.True(size.Number("slot_us_needed") >= size.Number("one_iteration", "compute_us", "p99"));
            Assert.Contains(
                FormattableString.Invariant($"needs {size.Number("slot_us_needed")} µs"), run.Output, StringComparison.Ordinal);
            Assert.Equal(8, size.GetProperty("budget_curve").GetArrayLength());
        });
        Assert.Equal(4, Directory.GetFiles(In("plots")).Count(path => new FileInfo(path).Length > 2000));
    }

    [Fact]
    public void A_small_array_fits_a_long_slot_and_a_refused_core_is_a_warning()
    {
        // No stall of a busy machine fills a slot of 10 s.
        var run = Tool.Bspipe(
            "profile", "--users", "2", "--SlotMicroseconds=10000000", "--slots", "1", "--seconds", "0.01", "--RealTime:Core=1000")
            .Succeeded();
        Assert.Matches("verdict +fits", run.Output);
        Assert.Contains("RealTime:Core is not in effect", run.Errors, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("", 300)]
    [InlineData("--SlotMicroseconds=200", 200)]
    [InlineData("--frontend emulated", 125)]
    public void A_preset_is_slowed_for_its_emulator_unless_something_else_keeps_time(string flags, double slot)
    {
        Tool.Call(
            [.. $"run --config cell --slots 2 --RealTime:Core= {flags}".Trim().Split(' '), "--report", In("r.json")]).Succeeded();
        var report = JsonDocument.Parse(File.ReadAllText(In("r.json"))).RootElement;
        Assert.Equal((slot, 115), (report.Number("slot_us"), report.Number("budget_us")));
    }

    /// <summary>No processor takes a nanosecond for a slot, and none a minute.</summary>
    [Theory]
    [InlineData(1e-3, "", 1, "is slower than in")]
    [InlineData(6e7, "", 0, "")]
    [InlineData(6e7, "--require-fit", 1, "does not fit")]
    public void A_check_for_CI_fails_after_the_report_is_written(double baselineUs, string flag, int exitCode, string error)
    {
        var time = new { p50 = baselineUs };
        var times = new { latency_us = time, compute_us = time };
        var size = new { users = 2, rx_antennas = 2, tx_antennas = 8, streams = 2, one_iteration = times };
        File.WriteAllText(In("old.json"), JsonSerializer.Serialize(new { format_version = 1, sizes = new[] { size } }));
        var run = Tool.Call(
        [
            .. $"profile --users 2 --rx 2 --tx 8 --SlotMicroseconds=1 --slots 20 --seconds 0.01 {flag}".Trim().Split(' '),
            "--baseline", In("old.json"), "--report", In("new.json"),
        ]);
        Assert.Equal(exitCode, run.Status);
        Assert.Contains(error, run.Errors, StringComparison.Ordinal);
        using var report = JsonDocument.Parse(File.ReadAllText(In("new.json")));
        Assert.Equal(Processor.Name, report.RootElement.GetProperty("processor").GetString());
        Tool.Call("profile", "--baseline", In("new.json")).Refused("has no size of 8 users");
    }

    [Fact]
    public void Time_that_only_the_emulator_is_given_does_not_lighten_the_load()
    {
        const string Flags = "--users 2 --rx 2 --tx 8 --slots 20 --seconds 0.01 --EmulatorPaceMicroseconds=1000";
        Tool.Call(["profile", .. Flags.Split(' '), "--report", In("paced.json")]).Succeeded();
        using var report = JsonDocument.Parse(File.ReadAllText(In("paced.json")));
        var size = report.RootElement.GetProperty("sizes")[0];
        Assert.Equal(1000, size.Number("run", "slot_us"));
        Assert.Equal(size.Number("one_iteration", "compute_us", "p50") / 125, size.Number("slot_thread_load"), 1e-3);
    }

    [Theory]
    [InlineData("report-v1.json", "not a whole report")]
    [InlineData("profile-v1.json", "has no size of 3 users")]
    public void A_baseline_is_a_profile_of_any_release(string name, string cause) =>
        Tool.Call("profile", "--users", "3", "--baseline", Path.Combine(TestData.Root, "tests", "data", "formats", name))
            .Refused(cause);

    [Fact]
    public void An_impossible_size_fails_before_any_work() =>
        Tool.Call("profile", "--users", "4,40").Refused("40 users", "fewer");
}
