using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>The commands of the 3GPP cell.</summary>
[Trait("Category", "Process")]
public sealed class SimulateTests : WithFolder
{
    private static readonly string[] Small =
        ["--config", "umi", "--users", "2", "--Scheduler:CellUsers=4", "--rx", "4", "--tx", "16", "--slots", "200"];

    [Fact]
    public void Threads_resuming_and_jobs_change_no_number()
    {
        Simulate("one", "--drops", "4", "--threads", "1").Succeeded();
        Simulate("jobs/a", "--drops", "4", "--range", "0:0").Succeeded();
        Simulate("joined", "--drops", "4", "--merge", In("jobs")).Refused("lacks 3 drops");
        var resumed = Simulate("jobs/a", "--drops", "4", "--threads", "3").Succeeded();
        Assert.StartsWith("600 slots", resumed.Output, StringComparison.Ordinal);
        Simulate("joined", "--drops", "4", "--merge", In("jobs")).Succeeded();
        foreach (string file in new[] { "report.json", "users.csv" })
            Assert.Equal(File.ReadAllText(In($"one/{file}")), File.ReadAllText(In($"joined/{file}")));
        Assert.Equal(1 + 4 * 4, File.ReadAllLines(In("one/users.csv")).Length);
    }

    [Fact]
    public void A_varied_setting_gives_each_values_own_figures_and_splits_into_jobs()
    {
        string[] over = ["--drops", "2", "--over", "scheduler", "--values", "round-robin,proportional-fair"];
        Simulate("jobs/a", [.. over, "--range", "0:0"]).Succeeded();
        Simulate("jobs/b", [.. over, "--range", "1:1"]).Succeeded();
        var joined = Simulate("over", [.. over, "--merge", In("jobs")]).Succeeded();
        Assert.Matches(@"\nwdop +sounded +proportional-fair +round-robin +[-+]\d+ \[", joined.Output);
        Assert.Contains("round-robin", File.ReadAllText(In("over/over.svg")), StringComparison.Ordinal);
        Assert.EndsWith(",proportional-fair", File.ReadLines(In("over/users.csv")).Last(), StringComparison.Ordinal);

        // The preset alone is the second value, and finds that one's drops.
        Simulate("alone", "--drops", "2", "--merge", In("jobs")).Succeeded();
        var cases = Report("over").GetProperty("cases");
        double[] mbps = [.. cases.EnumerateArray().Select(one => one.Number("cell", "throughput_mbps"))];
        Assert.Equal(Report("alone").Number("cell", "throughput_mbps"), mbps[1]);
        Assert.NotEqual(mbps[0], mbps[1]);
        Assert.Equal(mbps[1] - mbps[0], cases[1].Number("difference", "throughput_mbps"), 1e-9);
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void Pandas_finds_the_reports_throughput_in_the_trace()
    {
        string[] flags = ["--drops", "2", "--over", "Fairness", "--values", "0.5:0.5:1", "--Scheduler:Traffic=bursty"];
        Simulate("out", flags).Succeeded();
        Simulate("out", [.. flags, "--trace", In("trace.csv.gz")]).Succeeded();
        string found = Tool.Python(["pandas"], "-c", """
            import sys, pandas
            rows = pandas.read_csv(sys.argv[1])
            assert len(rows) == 2 * 2 * 200 * 4 and set(rows.select_dtypes(object)) == {"algorithm", "csi"}
            print(rows.query("warm_up == 0 and value == 0.5").delivered_bits.sum() / (2 * 100 * 125))
            """, In("trace.csv.gz"));
        Assert.Equal(Report("out").Number("cell", "throughput_mbps"), JsonDocument.Parse(found).RootElement.GetDouble(), 1e-6);
    }

    [Theory]
    [InlineData("--over Fairnes --values 1", "did you mean Scheduler:Fairness")]
    [InlineData("--over Seed --values 1,2", "Beamformer:Seed, Emulator:Seed")]
    [InlineData("--over Scheduler:Fairness", "--values")]
    [InlineData("--over Scheduler:Fairness --values 1,9", "Scheduler:Fairness is 9")]
    [InlineData("--over users --values 1,2", "--users sets it too")]
    [InlineData("--trace t.csv --merge .", "--merge computes none")]
    public void A_bad_comparison_is_refused_before_any_work(string flags, string cause) =>
        Simulate("out", flags.Split(' ')).Refused(cause);

    [Fact]
    [Trait("Category", "Slow")]
    public void The_preset_holds_its_error_rate()
    {
        Tool.Call("simulate", "--config", "umi", "--slots", "2500", "--warm-up", "1000", "--out", In("out")).Succeeded();
        Assert.InRange(Report("out").Number("cell", "bler"), 0.085, 0.115);
    }

    /// <summary>
    /// User 2 has 138 dB of path loss, so its soundings are 18 dB below their noise. Its weight grows while it starves, until
    /// wdop gives it power. Beams that were fitted to that noise then showed over 4 bit/s/Hz, in a third of the slots. A short
    /// average brings this about in 800 slots, where the preset's takes 5,000.
    /// </summary>
    [Fact]
    [Trait("Category", "Slow")]
    public void The_preset_promises_little_to_a_user_whom_it_can_hardly_hear()
    {
        const int WarmUp = 800, Counted = 400, Faint = 2;
        var preset = new PipelineOptions();
        Assignment.Bind(ConfigurationSources.Read("umi"), preset);
        preset.Scheduler.AveragingSlots = 100;
        var options = CellSimulation.Prepare(preset, dropsAtOnce: 1);
        var source = PartSetup.Open(options);
        var (intake, cell) = (options.CreateIntake(source), options.CreateCell(source));
        var beamformer = new Beamformer(options.Beamformer, options.Precision);
        var (frame, beams) = (new CsiFrame(source.Shape, options.Precision), beamformer.CreateConfiguration());
        List<double> promised = [];
        for (int slot = 0; slot < WarmUp + Counted; slot++)
        {
            frame.Begin(0, slot, options.NoisePower);
            source.Read(frame, Slots.Cancellation);
            intake.Refine(frame);
            cell.Schedule(frame);
            beamformer.Serve(frame, beams, UnlimitedBudget.Instance);
            cell.Settle(frame, beams);
            beamformer.Track(frame, UnlimitedBudget.Instance);
            if (slot >= WarmUp && beams.UserIds.IndexOf(Faint) is >= 0 and var position)
                promised.Add(beams.Rates[position]);
        }

        Assert.InRange(promised.Count, 1, Counted / 4);
        Assert.InRange(promised.Average(), 0, 0.5);
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void Soundings_cost_throughput()
    {
        Tool.Call(
            "simulate", "--config", "umi", "--algorithm", "rzf+strongest,wdop", "--csi", "perfect,sounded", "--out", In("out"),
            "--slots", "2500", "--warm-up", "1000", "--users", "4", "--Scheduler:CellUsers=8", "--rx", "4", "--tx", "16",
            "--subbands", "9").Succeeded();
        var cells = Report("out").GetProperty("cases").EnumerateArray().Select(one => one.GetProperty("cell")).ToList();
        double[] mbps = [.. cells.Select(cell => cell.Number("throughput_mbps"))];
        Assert.True(mbps[0] > mbps[2] && mbps[1] > mbps[3], string.Join(' ', mbps));
        var rows = File.ReadLines(In("out/users.csv")).Where(row => row.StartsWith("wdop,sounded,", StringComparison.Ordinal));
        Assert.Equal(mbps[3], rows.Sum(row => JsonDocument.Parse(row.Split(',')[4]).RootElement.GetDouble()), 0.1);
        string plot = File.ReadAllText(In("out/users.svg"));
        Assert.Contains("wdop, sounded CSI", plot, StringComparison.Ordinal);

        // Two algorithms take the first two colours, whatever their CSI.
        Assert.Equal([true, true, false], "#0072B2 #D55E00 #009E73".Split(' ').Select(plot.Contains));
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task A_paced_cell_shows_its_Mbit_per_second_and_neither_allocates_nor_compiles()
    {
        int port = Tool.FreePort();
        using var run = Tool.Start(
            "run", "--config", "umi", "--SlotMicroseconds=10000", "--BudgetMicroseconds=1000000", "--RealTime:Core=",
            "--RealTime:Wait=sleep", "--HoldMilliseconds=60000", "--Scheduler:Traffic=bursty", "--Scheduler:BurstsPerSecond=200",
            "--dashboard", $"--Http:Port={port}", $"--Telemetry:PrometheusPort={Tool.FreePort()}", "--report", In("report.json"));
        run.WaitForLine("Mbit/s");
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        http.BaseAddress = new($"http://127.0.0.1:{port}");
        Tool.Until(() => http.GetStringAsync("/metrics").Result.Contains("bspipe_cell_bler", StringComparison.Ordinal));
        string metrics = await http.GetStringAsync("/metrics", Slots.Cancellation);
        Assert.Matches(@"\nbspipe_cell_throughput_mbps\{.*\} [1-9]", metrics);
        Tool.Need(Tool.Works("chromium", "--version"), "Chromium");
        Assert.Matches(@"id=""link-rate"">[1-9][\d.]* Mbit/s", Browser.Dom($"{http.BaseAddress}", In("profile")));
        run.Signal("TERM").Succeeded();
        var report = Report("");
        Assert.True(report.Number("cell", "packets", "delivered") > 0);
        Assert.Equal((0, 0), (report.Number("allocated_bytes_per_slot"), report.Number("compiled_methods")));
    }

    [Fact]
    public void Written_channels_are_the_emulators_own()
    {
        Tool.Call(
            "channels", "--model", "cdl-c", "--polarizations", "2", "--users", "3", "--rx", "4", "--tx", "8", "--subbands", "2",
            "--slots", "3", "--precision", "double", "--out", In("h.npy")).Succeeded();
        var options = new EmulatorOptions { Model = ChannelModel.CdlC, Site = new() { Polarizations = 2 } };
        Assert.Equal(
            Slots.Emulate(new(3, 4, 8, 2), 3, SamplePrecision.Double, options).SelectMany(Slots.Values),
            Slots.Read(In("h.npy")).SelectMany(Slots.Values));
    }

    [Theory]
    [InlineData("--Emulator:Site:MaxDistanceMeters=6000", "MaxDistanceMeters", "5000")]
    [InlineData("--Link:McsTable=3", "McsTable", "3")]
    [InlineData("--csi=ideal", "--csi", "perfect")]
    [InlineData("--warm-up=200", "--warm-up", "199")]
    [InlineData("--model=clustered", "TxPowerDbm", "path loss")]
    [InlineData("--Source=tcp://127.0.0.1:0", "Source", "simulate with")]
    public void Bad_settings_are_refused_by_name(string flag, params string[] parts) => Simulate("out", flag).Refused(parts);

    private Finished Simulate(string folder, params string[] flags) =>
        Tool.Call(["simulate", .. Small, "--out", In(folder), .. flags]);

    private JsonElement Report(string folder) =>
        JsonDocument.Parse(File.ReadAllText(Path.Combine(In(folder), "report.json"))).RootElement;
}
