using System.Numerics;

namespace BsPipeline.Benchmarks;

/// <summary>Runs every implementation in turn on one core, round after round, and prints times and ratios.</summary>
internal static class Comparison
{
    private const int Rounds = 40;
    private const double RateTolerance = 0.005;

    private static readonly string?[] BlasKernels = [null, "Haswell", "Zen", "SkylakeX", "Cooperlake"];

    /// <summary>Fails if a peer does not reach our rate, because its time then means nothing.</summary>
    public static int Run(string peer, string python)
    {
        if (OperatingSystem.IsLinux())
            Process.GetCurrentProcess().ProcessorAffinity = (nint)1 << BitOperations.Log2((ulong)Process.GetCurrentProcess().ProcessorAffinity);
        string file = Path.GetTempFileName();
        try
        {
            return Compare(Workload.Testbed, file, peer, python) & Compare(Workload.Paper, file, peer, python) ? 0 : 1;
        }
        finally
        {
            File.Delete(file);
        }
    }

    private static bool Compare(Workload workload, string file, string peer, string python)
    {
        using (var stream = File.Create(file))
            Array.ForEach(workload.Emulate(SamplePrecision.Single), frame => stream.Write(frame.Bytes));
        var size = workload.Options;
        string[] input = [file, .. new[] { workload.Frames, size.Users, size.RxAntennas, size.TxAntennas, size.Streams }.Select(n => $"{n}")];
        var (kernel, _) = BlasKernels.Select(name => (name, Try([peer, .. input, "slot"], name))).MinBy(trial => trial.Item2);
        (string, string?) blas = ("OPENBLAS_CORETYPE", kernel);
        var all = new Dictionary<string, Contender>
        {
            ["floor"] = Own("peak"),
            ["slot"] = Own("slot"),
            ["slot, C++"] = new([peer, .. input, "slot"], blas),
            ["slot, double"] = Own("double"),
            ["slot, 256-bit"] = Own("slot", ("DOTNET_EnableAVX512", "0")),
            ["slot, NumPy"] = new([python, "-B", "perf/peers/dop.py", .. input, "slot"], blas),
            ["iteration"] = Own("iteration"),
            ["iteration, C++"] = new([peer, .. input, "iteration"], blas),
            ["iteration, NumPy"] = new([python, "-B", "perf/peers/dop.py", .. input, "iteration"], blas),
            ["iteration, MathNet"] = Own("mathnet"),
        };
        for (int round = 0; round < Rounds; round++)
        {
            foreach (var contender in all.Values)
                contender.TakeTurn();
        }

        Console.WriteLine($"\n{workload.Name}: {workload.SlotFlops / 1e6:0.00} MFLOP a slot, {workload.IterationFlops / 1e6:0.00} an iteration; "
            + $"peak {all["floor"].Rate:0} GFLOPS; {Beamformer.VectorBits}-bit vectors; OpenBLAS kernel {kernel ?? "as detected"}");
        Console.WriteLine($"{"",-20}{"median µs",12}{"over ours",12}{"bit/s/Hz",12}");
        bool sameRate = true;
        foreach (var (name, contender) in all)
        {
            var ours = all[name.StartsWith("iteration", StringComparison.Ordinal) ? "iteration" : "slot"];
            bool hasRate = name.StartsWith("slot", StringComparison.Ordinal), agrees = !hasRate || Math.Abs(contender.Rate / ours.Rate - 1) < RateTolerance;
            Console.WriteLine(
                $"{name,-20}{contender.Time,12:0.0}{contender.Over(ours),12:0.00}{(hasRate ? $"{contender.Rate:0.00}" : ""),12}{(agrees ? "" : "  DIFFERS")}");
            sameRate &= agrees;
            contender.Dispose();
        }

        Console.WriteLine($"slot over floor: {all["slot"].Over(all["floor"]):0.00}");
        return sameRate;

        Contender Own(string work, params (string, string?)[] environment) => new([Environment.ProcessPath!, "contender", workload.Name, work], environment);
    }

    /// <summary>The peer's best time on a kernel; infinite if that kernel crashes or miscalculates on this processor.</summary>
    private static double Try(string[] command, string? kernel)
    {
        try
        {
            using var contender = new Contender(command, ("OPENBLAS_CORETYPE", kernel));
            for (int turn = 0; turn < 10; turn++)
                contender.TakeTurn();
            return double.IsFinite(contender.Rate) ? contender.Turns.Min() : double.PositiveInfinity;
        }
        catch (IOException)
        {
            return double.PositiveInfinity;
        }
    }
}
