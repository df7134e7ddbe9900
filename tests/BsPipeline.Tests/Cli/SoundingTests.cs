namespace BsPipeline.Tests;

/// <summary>Soundings through the commands.</summary>
[Trait("Category", "Process")]
public sealed class SoundingTests : WithListener
{
    [Fact]
    public void In_lock_step_the_store_serves_all_who_have_been_sounded_and_the_recording_replays()
    {
        using var run = Listen(Tcp, "--Soundings:MaxAgeSlots=6", "--frontend", $"record:{In("live")}");
        Tool.Python([], ["tests/python/sound.py", "lock_step", Tcp]);
        run.Stop().Succeeded();
        Assert.Equal(
            [2, 1, 2], [Report("input", "bad_variance"), Report("input", "bad_sounding"), Report("input", "user_expired")]);
        Assert.Equal([6, 3], [Report("slots", "emitted"), Report("slots", "rejected")]);
        Assert.Contains("6 of 6 slots", Tool.Call("solve", In("live")).Succeeded().Output, StringComparison.Ordinal);
    }

    [Fact]
    public void Users_keep_their_ages_where_lock_step_slot_numbers_wrap()
    {
        using var run = Listen(Tcp, "--Soundings:MaxAgeSlots=6", "--Listen:SlotModulus=1024");
        Tool.Python([], ["tests/python/sound.py", "wrapping", Tcp]);
        run.Stop().Succeeded();
        Assert.Equal(1, Report("input", "user_expired"));
    }

    [Fact]
    public void Between_soundings_slots_go_on_and_the_radio_is_muted_when_no_user_is_left()
    {
        using var radio = new SocketRadio();
        using var run = Start(
            Tcp, "--SlotMicroseconds=100000", "--Soundings:MaxAgeSlots=60", "--HoldMilliseconds=600000",
            "--frontend", radio.Frontend);
        Tool.Python([], ["tests/python/sound.py", "paced", Tcp]);
        Tool.Until(() => radio.Frames.Any(frame => frame.Kind == WireKind.Mute));
        Assert.InRange(radio.Frames.Count(frame => frame is { Kind: WireKind.Beams, Users: > 0 }), 20, 120);
        Assert.All(radio.Frames, frame => Assert.Equal(1, frame.Version));
        run.Signal("TERM").Succeeded();
        Assert.Equal([2, 0], [Report("input", "user_expired"), Report("allocated_bytes_per_slot")]);
        Assert.Equal(Report("slots", "received"), Report("slots", "emitted") + Report("slots", "dropped"));
    }

    [Fact]
    public void The_Octave_client_sends_soundings()
    {
        Tool.Need(Tool.Works("octave-cli", "--eval", "pkg load instrument-control"), "Octave with instrument-control");
        using var run = Listen(Tcp, "--baseband-bits", "12");
        string script = "pkg load instrument-control; addpath clients;"
            + $"link = tcpclient('127.0.0.1', {new Uri(Tcp).Port}, 'Timeout', 30); randn('seed', 1);"
            + "for u = 1:2, H = complex(randn(4, 16), randn(4, 16));"
            + "b = bspipe_solve(link, H, 10, u, '', struct('user_ids', 10 * u, 'error_variances', 0.1)); end;"
            + "share = b.expected_rates ./ b.rates; printf('%d %d %d', b.user_ids, all(share > 0.7 & share < 0.95))";
        var octave = Tool.Run("octave-cli", ["--eval", script]);
        Assert.True(octave.Output == "10 20 1", octave.Output + octave.Errors);
    }

    [Fact]
    public void A_scheduled_cell_with_filtered_soundings_delivers_about_what_it_expects()
    {
        Tool.Bspipe(
            "run", "--config", "cell", "--RealTime:Core=", "--RealTime:Wait=sleep", "--SlotMicroseconds=4000",
            "--BudgetMicroseconds=100000", "--doppler", "0.02", "--slots", "400", "--sound-every", "8", "--uplink-snr-db", "10",
            "--filter-csi", "--report", In("r.json")).Succeeded();
        Assert.InRange(Report("expected_sum_rate_mean") / Report("achieved_sum_rate_mean"), 0.93, 1.07);
        Assert.InRange(Report("sum_rate_mean") / Report("expected_sum_rate_mean"), 1.05, 2);
        Assert.Equal([0, 0], [Report("allocated_bytes_per_slot"), Report("compiled_methods")]);
    }

    [Fact]
    public void The_sweep_shows_the_rate_falling_with_the_period_and_the_filter_ahead()
    {
        Tool.Call("sweep", "--config", "soundings", "--realizations", "2", "--values", "1,8", "--out", In("s")).Succeeded();
        double[] rates = [.. File.ReadLines(In("s/soundings.csv")).Skip(1).Select(line => line.Split(','))
            .OrderBy(cells => cells[0], StringComparer.Ordinal).ThenBy(cells => cells[1], StringComparer.Ordinal)
            .Select(cells => double.Parse(cells[2], System.Globalization.CultureInfo.InvariantCulture))];
        Assert.True(rates[1] > rates[0] && rates[3] > rates[2] && rates[0] > rates[2], string.Join(' ', rates));
    }

    [Theory]
    [InlineData("--csi-error -1", "--csi-error")]
    [InlineData("--csi-error NaN", "--csi-error")]
    [InlineData("--sound-every 0", "--sound-every")]
    [InlineData("--filter-csi --tx-rows 5", "--tx-rows")]
    [InlineData("--rx-rows 2", "--rx-rows")]
    public void Solve_names_an_impossible_flag(string flags, string named)
    {
        var run = Tool.Call(["solve", TestData.Local("small.npy"), "--streams", "2", "--snr-db", "10", .. flags.Split(' ')]);
        run.Refused(named);
    }
}
