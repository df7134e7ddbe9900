namespace BsPipeline.Benchmarks;

/// <summary>Runs every implementation in turn on one core, round after round, and prints times and ratios.</summary>
internal sealed class Comparison(string peerFolder, string python)
{
    private const int Rounds = 40, KernelRounds = 5;
    private const double RateTolerance = 0.005;
    private const string KernelVariable = "OPENBLAS_CORETYPE";

    private static readonly string?[] BlasKernels = [null, "Haswell", "Zen", "SkylakeX", "Cooperlake"];

    /// <summary>Fails if a peer does not reach our rate, because its time then means nothing. No names mean all sizes.</summary>
    public int Run(string[] names)
    {
        Contender.ShareOneCore();
        string file = Path.GetTempFileName();
        try
        {
            bool sameRates = true;
            Workload[] all = [Workload.Testbed, Workload.Paper, Workload.WideDigital];
            foreach (var workload in all.Where(size => names.Length == 0 || names.Contains(size.Name)))
                sameRates &= workload.Options.Subbands > 1 ? CompareWideband(workload, file) : Compare(workload, file);
            return sameRates ? 0 : 1;
        }
        finally
        {
            File.Delete(file);
        }
    }

    /// <summary>Writes the ring, and returns the arguments that tell a peer of it.</summary>
    public static string[] SaveForPeers(Workload workload, string file)
    {
        workload.Save(file);
        var size = workload.Options;
        int[] numbers = [workload.Frames, size.Users, size.RxAntennas, size.TxAntennas, size.Streams];
        return [file, .. numbers.Select(number => $"{number}")];
    }

    public static Contender Own(Workload workload, string work, params (string, string?)[] environment) =>
        new([Environment.ProcessPath!, "contender", workload.Name, work], environment);

    public static (string, string?) BestKernel(string[] command) =>
        (KernelVariable, BlasKernels.MinBy(kernel => BestTime(command, kernel)));

    /// <summary>Infinite if that kernel crashes or miscalculates on this processor.</summary>
    private static double BestTime(string[] command, string? kernel)
    {
        try
        {
            var contender = new Contender(command, (KernelVariable, kernel));
            Contender.Race(KernelRounds, contender);
            return double.IsFinite(contender.Rate) ? contender.Turns.Min() : double.PositiveInfinity;
        }
        catch (IOException)
        {
            return double.PositiveInfinity;
        }
    }

    /// <summary>The first row is ours. Returns whether all have its rate.</summary>
    public static bool Print(Row[] rows)
    {
        var ours = rows[0].Contender;
        bool allAgree = true;
        foreach (var (name, contender) in rows)
        {
            bool agrees = Math.Abs(contender.Rate - ours.Rate) <= RateTolerance * ours.Rate;
            string rate = ours.Rate == 0 ? "" : $"{contender.Rate,12:0.00}";
            string verdict = agrees ? "" : "  DIFFERS";
            Console.WriteLine($"{name,-34}{contender.Time,12:0.0}{contender.Over(ours),12:0.00}{rate}{verdict}");
            allAgree &= agrees;
        }

        return allAgree;
    }

    private static void PrintFloor(string name, double operations, Contender slot, Contender floor) => Console.WriteLine(
        $"{name}: {operations / 1e6:0.00} MFLOP, or {floor.Time:0.0} µs at the peak of {floor.Rate:0} GFLOPS; "
        + $"our slot over that floor: {slot.Over(floor):0.00}");

    private static void PrintHeader() => Console.WriteLine($"{"",-34}{"median µs",12}{"over ours",12}{"bit/s/Hz",12}");

    private string Peer(string name) => Path.Combine(peerFolder, $"{name}-cpp");

    private bool CompareWideband(Workload workload, string file)
    {
        string[] input = SaveForPeers(workload, file);
        string[] eigen = [Peer("wideband"), .. input];
        string[] numpy = [python, "-B", "perf/peers/wideband.py", .. input, "slot"];
        var blas = BestKernel(numpy);
        Row[] slot =
        [
            new("wdop slot", Own(workload, "wdop")),
            new("  C++, Eigen for each subband", new([.. eigen, "slot"])),
            new("  NumPy, batched", new(numpy, blas)),
        ];
        Row[] handOver =
        [
            new("wdop to the hand-over", Own(workload, "hand-over")),
            new("  C++, Eigen for each subband", new([.. eigen, "hand-over"])),
        ];
        var floor = Own(workload, "wdop-floor");
        Contender.Race(Rounds, [floor, .. slot.Concat(handOver).Select(row => row.Contender)]);

        Console.WriteLine(
            $"\n{workload.Name}: {Beamformer.VectorBits}-bit vectors; {workload.Options.Subbands} subbands; "
            + $"wdop is pipelined and tracks in every slot; OpenBLAS kernel {blas.Item2 ?? "as detected"}");
        PrintHeader();
        bool sameRates = Print(slot) & Print(handOver);
        PrintFloor("wdop", new Operations(workload.Options).WdopSlot, slot[0].Contender, floor);
        return sameRates;
    }

    private bool Compare(Workload workload, string file)
    {
        string[] input = SaveForPeers(workload, file);
        string[] cooperative = [Peer("cooperative"), .. input];
        string[] usual = [Peer("dop"), .. input];
        string[] numpy = [python, "-B", "perf/peers/dop.py", .. input];
        var blas = BestKernel([.. usual, "slot"]);
        var cooperativeBlas = BestKernel([.. cooperative, "slot", "blas"]);
        Row[] wdop =
        [
            new("wdop slot", Own("wdop")),
            new("  ours on 16-bit samples", Own("wdop-int16")),
            new("  C++, register tiles", new([.. cooperative, "slot"])),
            new("  C++, OpenBLAS products", new([.. cooperative, "slot", "blas"], cooperativeBlas)),
        ];
        Row[] handOver =
        [
            new("wdop to the hand-over", Own("hand-over")),
            new("  ours on 16-bit samples", Own("hand-over-int16")),
            new("  C++, register tiles", new([.. cooperative, "hand-over"])),
            new("  C++, OpenBLAS products", new([.. cooperative, "hand-over", "blas"], cooperativeBlas)),
        ];
        Row[] rdop =
        [
            new("rdop slot", Own("rdop")),
            new("  C++, the usual way", new([.. usual, "slot"], blas)),
            new("  NumPy, the usual way", new([.. numpy, "slot"], blas)),
            new("  ours in double precision", Own("double")),
            new("  ours on 256-bit vectors", Own("rdop", ("DOTNET_EnableAVX512", "0"))),
        ];
        Row[] iteration =
        [
            new("rdop iteration", Own("iteration")),
            new("  C++, the usual way", new([.. usual, "iteration"], blas)),
            new("  NumPy, the usual way", new([.. numpy, "iteration"], blas)),
            new("  MathNet", Own("mathnet")),
        ];
        Row[][] groups = [wdop, handOver, rdop, iteration];
        var wdopFloor = Own("wdop-floor");
        var rdopFloor = Own("rdop-floor");
        Contender.Race(Rounds, [rdopFloor, wdopFloor, .. groups.SelectMany(rows => rows).Select(row => row.Contender)]);

        Console.WriteLine(
            $"\n{workload.Name}: {Beamformer.VectorBits}-bit vectors; wdop is pipelined with TrackEvery = 2; "
            + $"OpenBLAS kernel {cooperativeBlas.Item2 ?? "as detected"} for wdop, {blas.Item2 ?? "as detected"} for rdop");
        PrintHeader();
        bool sameRates = true;
        foreach (var rows in groups)
            sameRates &= Print(rows);
        var operations = new Operations(workload.Options);
        PrintFloor("wdop", operations.WdopSlot, wdop[0].Contender, wdopFloor);
        PrintFloor("rdop", operations.RdopSlot, rdop[0].Contender, rdopFloor);
        return sameRates;

        Contender Own(string work, params (string, string?)[] environment) => Comparison.Own(workload, work, environment);
    }

    internal sealed record Row(string Name, Contender Contender);
}
