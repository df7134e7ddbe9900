namespace BsPipeline.Benchmarks;

/// <summary>A size with its moving channel: a ring of frames, far larger than a core's cache, played forth and back.</summary>
internal sealed record Workload(string Name, BeamformerOptions Options, int Frames)
{
    private const double SlotMicroseconds = 125, DopplerCyclesPerSlot = 0.02;

    public static Workload Testbed { get; } = new("testbed", new() { Iterations = 1, Start = CombinerStart.Subspace }, 256);

    public static Workload Paper { get; } = new("paper", Testbed.Options with { Users = 12, RxAntennas = 64, TxAntennas = 256, Streams = 4 }, 16);

    /// <summary>Real operations in one iteration. A complex multiply-add is 8; Hermitian and triangular products count half.</summary>
    public double IterationFlops
    {
        get
        {
            double k = Options.TotalStreams, nt = Options.TxAntennas, nr = Options.RxAntennas, ns = Options.Streams;
            double passesOverH = 16 * nt * nr * k, orthonormalising = 8 * (nt + nr) * k * ns;
            return passesOverH + Nulling(nt) + orthonormalising;
        }
    }

    /// <summary>The same for a whole hybrid slot. Phases, words, small SVDs and water-filling are not counted.</summary>
    public double SlotFlops
    {
        get
        {
            double k = Options.TotalStreams, nt = Options.TxAntennas, cube = k * k * k;
            double rxAnalog = 40.0 * Options.RxAntennas * Options.Streams * k, txAnalog = 16 * nt * k * k + 16 * cube;
            double whitening = 12 * nt * k * k + 4 * cube / 3 + 8 * cube, rates = 8 * cube;
            return IterationFlops + rxAnalog + txAnalog + whitening + Nulling(k) + rates;
        }
    }

    public static double Median(IEnumerable<double> values) => MathNet.Numerics.Statistics.Statistics.Median(values);

    public static double Microseconds(Action work)
    {
        long start = Stopwatch.GetTimestamp();
        work();
        return (Stopwatch.GetTimestamp() - start) * 1e6 / Stopwatch.Frequency;
    }

    public int FrameOf(long slot) => (int)Math.Min(slot % (2 * Frames - 2), 2 * Frames - 2 - slot % (2 * Frames - 2));

    public CsiFrame[] Emulate(SamplePrecision precision)
    {
        var motion = new EmulatorOptions();
        motion.SpeedMetersPerSecond *= DopplerCyclesPerSlot / (motion.DopplerHertz * SlotMicroseconds * 1e-6);
        var emulator = new ChannelEmulator(Options.Shape, precision, SlotMicroseconds, motion);
        CsiFrame[] frames = [.. Enumerable.Range(0, Frames).Select(slot => new CsiFrame(Options.Shape, precision) { Slot = slot, NoisePower = 0.1 })];
        Array.ForEach(frames, frame => emulator.Read(frame));
        return frames;
    }

    /// <summary>A Gram matrix, its Cholesky factor and two triangular solves.</summary>
    private double Nulling(double ports) => 12 * ports * Math.Pow(Options.TotalStreams, 2) + 4 * Math.Pow(Options.TotalStreams, 3) / 3;
}
