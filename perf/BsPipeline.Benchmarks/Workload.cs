namespace BsPipeline.Benchmarks;

/// <summary>A size with its moving channel: a ring of frames, far larger than a core's cache, played forth and back.</summary>
internal sealed record Workload(string Name, BeamformerOptions Options, int Frames)
{
    private const double SlotMicroseconds = 125, DopplerCyclesPerSlot = 0.02;

    public static Workload Testbed { get; } = new("testbed", new() { Iterations = 1, Start = CombinerStart.Subspace }, 256);

    public static Workload Paper { get; } =
        new("paper", Testbed.Options with { Users = 12, RxAntennas = 64, TxAntennas = 256, Streams = 4 }, 16);

    /// <summary>Testbed size with 16 subbands.</summary>
    public static Workload WideHybrid { get; } = Testbed.WithSubbands(16) with { Name = "wide-hybrid" };

    /// <summary>The ordinary massive-MIMO cell: a digital array, users with 4 antennas, and 64 subbands.</summary>
    public static Workload WideDigital { get; } =
        new("wide-digital", Testbed.Options with { RxAntennas = 4, Subbands = 64, Digital = true }, 16);

    /// <summary>With wdop, which tracks first.</summary>
    public Workload Weighted => this with { Options = Options with { Algorithm = Algorithm.Wdop } };

    public Workload Digital => this with { Options = Options with { Digital = true } };

    public static Workload Named(string name) => new[] { Testbed, Paper, WideHybrid, WideDigital }.Single(w => w.Name == name);

    public static double Median(IEnumerable<double> values) => MathNet.Numerics.Statistics.Statistics.Median(values);

    /// <summary>The median of the means of two consecutive slots, which may do different halves of a tracking step.</summary>
    public static double MedianOfPairs(IEnumerable<double> times) => Median(times.Chunk(2).Select(pair => pair.Average()));

    public static double Microseconds(Action work)
    {
        long start = Stopwatch.GetTimestamp();
        work();
        return (Stopwatch.GetTimestamp() - start) * 1e6 / Stopwatch.Frequency;
    }

    public Workload Pipelined(int trackEvery) =>
        this with { Options = Options with { Pipelined = true, TrackEvery = trackEvery } };

    /// <summary>The ring keeps its size in bytes.</summary>
    public Workload WithSubbands(int subbands) =>
        this with { Options = Options with { Subbands = subbands }, Frames = Frames / subbands };

    public int FrameOf(long slot) => PublicContender.FrameOf(slot, Frames);

    public CsiFrame[] Emulate(SamplePrecision precision)
    {
        var motion = new EmulatorOptions();
        motion.SpeedMetersPerSecond *= DopplerCyclesPerSlot / (motion.DopplerHertz * SlotMicroseconds * 1e-6);
        var emulator = new ChannelEmulator(Options.Shape, precision, SlotMicroseconds, motion);
        var frames = new CsiFrame[Frames];
        for (int slot = 0; slot < Frames; slot++)
        {
            frames[slot] = new(Options.Shape, precision) { Slot = slot, NoisePower = PublicContender.NoisePower };
            emulator.Read(frames[slot]);
        }

        return frames;
    }

    /// <summary>Writes the ring's bare samples in single precision, for contenders in other processes.</summary>
    public void Save(string file)
    {
        using var stream = File.Create(file);
        foreach (var frame in Emulate(SamplePrecision.Single))
            stream.Write(frame.Bytes);
    }
}
