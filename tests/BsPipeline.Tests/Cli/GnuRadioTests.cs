namespace BsPipeline.Tests;

/// <summary>Real flowgraphs feed a run, and its recording must hold what they were given.</summary>
[Trait("Category", "Process")]
[Trait("Category", "Slow")]
public sealed class GnuRadioTests : WithFolder
{
    private readonly string _port = $"{Tool.FreePort()}";

    [Theory]
    [InlineData("", 0)]
    [InlineData("--int16 --tags", 1e-3)]
    [InlineData("--publish", 0)]
    public void The_example_feeds_bare_samples(string flags, double tolerance)
    {
        string file = TestData.Local("scenes/walking.npy");
        string[] options = flags.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        using var flowgraph = Python(["clients/examples/gnuradio_csi.py", file, "--port", _port, .. options]);
        string[] command = flowgraph.WaitForLine("bspipe run").Split(' ');
        var given = Slots.Read(file);
        var taken = Record([command[2].Trim('\'') + "&lock-step=true", .. command[3..]]);
        flowgraph.Signal("TERM").Succeeded();

        // A subscriber joins a stream that is under way.
        Assert.Equal(flags == "--publish", taken[0].Slot > 0);
        Assert.Equal(Enumerable.Range((int)taken[0].Slot, 40), taken.Select(frame => (int)frame.Slot));
        Assert.All(taken, frame => AssertSame(given[(int)frame.Slot % given.Count], frame, tolerance));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void Frames_come_through_in_batches_or_cut_anywhere(int itemBytes)
    {
        using var flowgraph = Python(["tests/python/gnuradio_frames.py", _port, $"{itemBytes}"]);
        var given = Slots.Read(TestData.Local("awkward/user-returns.npy"))[8..];
        var taken = Record([$"--Source=zmq-pull://127.0.0.1:{_port}?lock-step=true", "--users", "4", "--rx", "4", "--tx", "16"]);
        Assert.Equal(Enumerable.Range(100, 40), taken.Select(frame => (int)frame.Slot));
        Assert.All(taken, frame => AssertSame(given[(int)(frame.Slot - 100) % 8], frame, 0));
    }

    private static Tool Python(string[] arguments) => new(Tool.PythonWith(["gnuradio.zeromq"]), ["-B", .. arguments]);

    private static void AssertSame(CsiFrame given, CsiFrame taken, double tolerance) =>
        Assert.InRange(given.Values().Zip(taken.Values()).Max(pair => (pair.First - pair.Second).Magnitude), 0, tolerance);

    private List<CsiFrame> Record(string[] flags)
    {
        Tool.Call(["run", .. flags, "--slots", "40", "--RealTime:Wait=sleep", "--frontend", $"record:{In("r")}"]).Succeeded();
        using var recording = File.OpenRead(In("r"));
        List<CsiFrame> frames = [];
        while (recording.Position < recording.Length)
        {
            var header = CsiProducer.ReadFrame(recording, out byte[] payload);
            if (header.Kind != WireKind.Csi)
                continue;
            frames.Add(new(header.Shape, SamplePrecision.Single));
            CsiCodec.Decode(header, payload, frames[^1]);
        }

        return frames;
    }
}
