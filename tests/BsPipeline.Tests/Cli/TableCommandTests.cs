using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace BsPipeline.Tests;

/// <summary>Tables and sweeps through the commands.</summary>
[Trait("Category", "Process")]
public sealed class TableCommandTests : WithFolder
{
    private const string Sweep = "tests/data/scenes/sweep-open.npy", Small = "tests/data/small.npy";

    [Theory]
    [InlineData("recording-v2-tables.bsrec", 4)]
    [InlineData("recording-v2-sweep.bsrec", 3)]
    public void A_stored_recording_gives_its_indices_again(string fixture, int slots)
    {
        using var file = ChannelFile.Open(TestData.Local($"formats/{fixture}"));
        var recording = (RecordingReader)file.Reader;
        var solved = Slots.Solve(Slots.Read(file, slots, 0, SamplePrecision.Single), recording.Settings.Beamformer);
        var recorded = new BeamConfiguration(recording.Settings.Beamformer);
        foreach (var (slot, beams) in solved.Index())
        {
            recording.ReadBeams(slot, recorded);
            Assert.Equal((recorded.Indices(), recorded.LacksPhases), (beams.Indices(), beams.LacksPhases));
            Assert.Equal(recorded.SumRate, beams.SumRate, 0.01);
        }
    }

    [Fact]
    public void A_result_has_the_indices_and_the_tables_behind_its_beams()
    {
        string[] common = ["--streams", "1", "--snr-db", "10", "--out"];
        Tool.Call([.. TestData.Words($"solve {Sweep} --beam-space --tx-chains 4"), .. common, In("sweep.npz")]).Succeeded();
        Tool.Call([.. TestData.Words($"solve {Small} --rx-table dft:2"), .. common, In("rx.npz")]).Succeeded();
        Tool.Python([], "-c", """
            import sys, numpy as np
            r = np.load(sys.argv[1] + "/sweep.npz")
            assert r["tx_beams"].shape == (1, 4) and r["rx_beams"].shape == (1, 4, 1) and "tx_words" not in r
            assert np.allclose(np.eye(256)[:, 64 * np.arange(4) + r["tx_beams"][0]] @ r["F_BB"], r["F"])
            assert (abs(r["W"]).argmax(2) == r["rx_beams"]).all()
            r = np.load(sys.argv[1] + "/rx.npz")
            assert np.allclose(r["rx_table"][r["rx_beams"]].swapaxes(2, 3) @ r["W_BB"], r["W"], atol=1e-5)
            assert np.allclose(np.exp(2j * np.pi * r["tx_phase_words"] / 64) @ r["F_BB"] / 32**0.5, r["F"], atol=1e-5)
            """, Folder);
    }

    [Theory]
    [InlineData("--tx-table dft:4x4", "--tx-table is a table of 16 beams × 16 elements")]
    [InlineData("--tx-table dft:0", "dft:OVERSAMPLING")]
    [InlineData("--tx-table dft:999", "past the limits")]
    [InlineData("--rx-table missing.npy", "missing.npy does not exist")]
    [InlineData($"--tx-table {Sweep}", "is not a beam table")]
    [InlineData("--tx-table dft --digital", "--tx-table has no meaning with --digital")]
    [InlineData("--tx-table dft --algorithm wmmse", "--tx-table has no meaning with wmmse")]
    [InlineData("--beam-space --phase-bits 4", "--phase-bits has no meaning")]
    [InlineData("--algorithm rzf+strongest", "give --tx-table, --rx-table or --beam-space")]
    [InlineData("--beam-space --frontend oran:udp://127.0.0.1:PORT?weights=true", "a sweep has none")]
    [InlineData("--tx-table dft --frontend adar1000:/dev/null", "writes phase words")]
    [InlineData("--beam-space --frontend socket:tcp://127.0.0.1:PORT?version=1", "need version 2")]
    public void What_makes_no_sense_is_refused(string flags, string cause)
    {
        using var port = new TakenPort();
        Tool.Call(TestData.Words($"solve {Small} --streams 1 --snr-db 10 {port.Fill(flags)}")).Refused(cause);
    }

    [Theory]
    [InlineData("--tx-table dft:2 --rx-table dft --sub-arrays --algorithm wdop --pipelined")]
    [InlineData("--tx-table dft --analog-every-slots 3")]
    [InlineData("--rx-table dft:2 --pipelined --Scheduler:Kind=round-robin --Scheduler:CellUsers=6")]
    public void A_run_allocates_nothing_and_its_recording_replays(string flags)
    {
        string command = $"run --users 4 --rx 4 --tx 16 --streams 1 --doppler 0.05 --slots 100 --RealTime:Wait=sleep {flags}";
        Tool.Bspipe([.. command.Split(' '), "--SlotMicroseconds=2000", "--BudgetMicroseconds=60",
            "--frontend", $"record:{In("live")}", "--report", In("r.json")]).Succeeded();
        Assert.Equal(0, JsonDocument.Parse(File.ReadAllText(In("r.json"))).RootElement.Number("allocated_bytes_per_slot"));
        Assert.Matches(@"\b(\d+) of \1 slots have the recorded beams", Tool.Call("solve", In("live")).Succeeded().Output);
    }

    [Theory]
    [InlineData("tcp")]
    [InlineData("zmq")]
    public void Parts_of_a_sweep_add_up_and_bad_ones_are_refused(string scheme)
    {
        using var run = Play(scheme, "faults", "--beam-space", "--frontend", $"record:{In("live")}", "--report", In("r.json"));
        run.Stop().Succeeded();
        var input = JsonDocument.Parse(File.ReadAllText(In("r.json"))).RootElement.GetProperty("input");
        Assert.Equal([4, 3, 1], [input.Number("bad_beam"), input.Number("bad_measurement"), input.Number("wrong_shape")]);
        Assert.Contains("6 of 6 slots have", Tool.Call("solve", In("live")).Succeeded().Output, StringComparison.Ordinal);
    }

    [Fact]
    public void A_run_with_tables_refuses_parts_and_answers_csi_with_indices()
    {
        using var run = Play("tcp", "no_beam_space", "--tx-table", "dft:1x4:2", "--sub-arrays");
        run.Stop().Succeeded();
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void The_page_shows_the_indices()
    {
        int port = Tool.FreePort();
        string flags = $"--file {Sweep} --Loop=true --beam-space --streams 1 --SlotMicroseconds=20000 --RealTime:Wait=sleep";
        using var run = new Call(["run", .. TestData.Words(flags), "--dashboard", $"--Http:Port={port}"]);
        run.WaitForLine("bit/s/Hz delivered");
        var beams = Slots.Solve([BeamSweeps.Scene("sweep-open")], BeamSweeps.Options)[0];
        string page = Browser.Dom($"http://127.0.0.1:{port}/", In("profile"));
        string text = Regex.Replace(page, "(<[^>]*>)+", "|");
        var ofChains = beams.TxBeams.ToArray().Select((beam, chain) => $"chain {chain}: beam {beam}");
        var ofUsers = beams.RxBeams.ToArray().Select((beam, user) => $"user {user}|chain 0: beam {beam}");
        Assert.Contains($"|base station|{string.Join('|', ofChains.Concat(ofUsers))}|", text, StringComparison.Ordinal);
    }

    [Fact]
    public void Sweep_compares_the_search_with_the_strongest_beams()
    {
        string flags = $"--file {Sweep} --beam-space --streams 1 --values 10 --algorithm wdop,rzf+strongest";
        string output = Tool.Call(["sweep", .. TestData.Words(flags), "--out", Folder]).Succeeded().Output;
        Assert.Matches(@"wdop +30\.2\d\s+rzf\+strongest +17\.0\d", output);
    }

    [Theory]
    [Trait("Category", "Slow")]
    [InlineData(false)]
    [InlineData(true)]
    public void The_example_gains_over_the_strongest_beams(bool powers)
    {
        string[] flags = powers ? ["--powers"] : [];
        string output = Tool.Python([], ["clients/examples/four_panels.py", .. flags, "--bspipe", Tool.Dotnet, Tool.Assembly]);
        string gain = Regex.Match(output, @"gain +(\S+) %").Groups[1].Value;
        Assert.InRange(double.Parse(gain, CultureInfo.InvariantCulture), 50, 70);
    }

    private static Call Play(string scheme, string scenario, params string[] flags)
    {
        string address = $"{scheme}://127.0.0.1:{Tool.FreePort()}";
        string command = $"run --Source={address} --users 2 --rx 2 --tx 8 --streams 1 --RealTime:Wait=sleep";
        var run = Call.Ready([.. command.Split(' '), .. flags]);
        try
        {
            Tool.Python(scheme == "zmq" ? ["zmq"] : [], "tests/python/sweep_parts.py", scenario, address);
            return run;
        }
        catch
        {
            run.Dispose();
            throw;
        }
    }
}
