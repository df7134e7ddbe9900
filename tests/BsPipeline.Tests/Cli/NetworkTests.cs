namespace BsPipeline.Tests;

/// <summary>Other clients, their faults, and listeners that cannot open.</summary>
[Trait("Category", "Process")]
public sealed class NetworkTests : WithListener
{
    [Fact]
    public void A_listener_refuses_a_cell_whose_frames_are_beyond_the_limit() => Tool.Call(
        "run", $"--Source=unix://{In("csi")}", "--Scheduler:Kind=round-robin", "--Scheduler:CellUsers=256",
        "--Beamformer:Users=1", "--Beamformer:RxAntennas=1024", "--Beamformer:TxAntennas=8192")
        .Refused("Scheduler:CellUsers is 256", "coefficients");

    [Fact]
    public void ZeroMQs_usual_sockets_work()
    {
        string zmq = Address("zmq"), radio = $"127.0.0.1:{Tool.FreePort()}", sink = $"127.0.0.1:{Tool.FreePort()}";
        using (var run = Listen(zmq))
        {
            Drive("request_socket", zmq);
            Assert.Contains("(oversize)", run.Stop().Succeeded().Errors, StringComparison.Ordinal);
            Assert.Equal([1, 6], [Report("input", "oversize"), Report("slots", "received")]);
        }

        using (Listen($"zmq-pull://{sink}", "--frontend", $"socket:zmq://{radio}"))
            Drive("push", $"tcp://{sink} tcp://{radio}");
    }

    /// <summary>timeout(1) sends its signal twice, and the first run's connection is still timing out for the second.</summary>
    [Fact]
    [Trait("Category", "Slow")]
    public void A_run_under_timeout_ends_with_its_summary_and_can_start_again_at_once()
    {
        int port = new Uri(Tcp).Port;
        for (int round = 0; round < 2; round++)
        {
            using var run = new Tool("timeout", ["600", Tool.Dotnet, Tool.Assembly, .. CsiProducer.RunFlags(port)]);
            run.WaitForLine("budget");
            using var producer = new CsiProducer(port);
            producer.Solve();
            Assert.Contains("1 received", run.Signal("ALRM").Output, StringComparison.Ordinal);
        }
    }

    [Fact]
    public void The_Octave_client_gets_beams_that_achieve_their_rates()
    {
        Tool.Need(Tool.Works("octave-cli", "--eval", "pkg load instrument-control"), "Octave with instrument-control");
        using var run = Listen(Tcp, $"--Listen:Token={Token}", "--Beamformer:SubArrays=true");
        string script = "pkg load instrument-control; addpath clients;"
            + $"link = tcpclient('127.0.0.1', {new Uri(Tcp).Port}, 'Timeout', 30); randn('seed', 1);"
            + "H = complex(randn(4, 16, 3), randn(4, 16, 3)); "
            + $"bspipe_solve(link, H, 10, 0, '{Token}'); b = bspipe_solve(link, H, 10, 1);"
            + "y = b.W(:, :, 2)' * H(:, :, 2) * b.F * sqrt(10 / 6); o = y(:, [1 2 5 6]); "
            + "r = log2(abs(det(eye(2) + y * y') / det(eye(2) + o * o')));"
            + "printf('%d %d', abs(r - b.rates(2)) < 1e-3, r > 1)";
        var octave = Tool.Run("octave-cli", ["--eval", script]);
        Assert.True(octave.Output == "1 1", octave.Output + octave.Errors);
    }

    [Fact]
    public void Each_fault_is_counted_under_its_reason_and_logged_once()
    {
        using var run = Start(Tcp, "--Listen:StallSeconds=0.5");
        Drive("faults", Tcp);
        string[] log = run.Signal("TERM").Succeeded().Errors.Split('\n');
        const string Reasons =
            "garbage unknown_version over_limit malformed stalled truncated checksum wrong_shape duplicate reordered";
        foreach (string reason in Reasons.Split(' '))
        {
            int logged = log.Count(line => line.Contains($"({reason})", StringComparison.Ordinal));
            Assert.Equal((reason, 2, 1), (reason, Report("input", reason), logged));
        }

        Assert.Equal([2, 14], [Report("input", "wrapped"), Report("input", "connected")]);
        Assert.Equal([20, 8, 28], [Report("slots", "emitted"), Report("slots", "rejected"), Report("slots", "received")]);
    }

    [Fact]
    public void A_producer_that_floods_and_never_reads_holds_nothing_up()
    {
        int web = Tool.FreePort();
        using var run = Start(Tcp, "--SlotMicroseconds=100000", "--dashboard", $"--Http:Port={web}");
        Drive("flood", Tcp, $"http://127.0.0.1:{web}/state");
        run.Signal("TERM").Succeeded();
        Assert.InRange(Report("input", "too_fast"), 100, 3000);
        Assert.InRange(Report("slots", "emitted"), 2, 3001);
        Assert.InRange(Report("source_allocated_bytes_per_slot"), 0, 100);
    }

    [Theory]
    [InlineData("--Source=tcp://0.0.0.0:PORT", "Listen:Token")]
    [InlineData("--Source=zmq://0.0.0.0:PORT", "Listen:Token")]
    [InlineData("--Http:Host=0.0.0.0 --Http:Port=PORT --dashboard", "Listen:Token")]
    [InlineData("--Source=tcp://127.0.0.1:PORT", "another port")]
    [InlineData("--Source=zmq://127.0.0.1:PORT", "(Address already in use); choose another port")]
    [InlineData("--Source=tcp://127.0.0.1:PORT?raw=complex64", "use zmq-pull://")]
    [InlineData("--Source=zmq-pull://127.0.0.1:PORT?raw=float", "raw is 'float'; choose one of complex64, int16")]
    [InlineData("--Source=zmq-pull://127.0.0.1:PORT?rwa=int16", "it takes raw, scale, lock-step")]
    [InlineData("--dashboard --Http:Port=PORT", "--Http:Port=N")]
    [InlineData("--Source=udp://127.0.0.1:PORT", "tcp://HOST:PORT")]
    public void A_listener_that_is_unsafe_or_taken_is_one_line(string flags, string remedy)
    {
        using var port = new TakenPort();
        Tool.Call(["run", .. port.Fill(flags).Split(' ')]).Refused(remedy);
    }
}
