using System.Globalization;
using System.Numerics;

namespace BsPipeline.Benchmarks;

/// <summary>One implementation in a process of its own, which works only when it is its turn.</summary>
internal sealed class Contender : IDisposable
{
    private const double TurnMicroseconds = 20_000;
    private const int WarmUpTurns = 5, MaxSlotsPerTurn = 2000;

    private static nint? _allCores;

    private readonly Process _process;
    private readonly List<double> _rates = [];

    public Contender(string[] command, params (string Name, string? Value)[] environment)
    {
        var start = new ProcessStartInfo(command[0], command[1..])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            Environment = { ["OPENBLAS_NUM_THREADS"] = "1", ["OPENBLAS_L2_SIZE"] = null },
        };
        foreach (var (name, value) in environment)
            start.Environment[name] = value;
        _process = Process.Start(start)!;
    }

    /// <summary>Null to fill a turn of 20 ms, after a warm-up.</summary>
    public int? SlotsPerTurn { get; set; }

    /// <summary>The median time of each turn, in microseconds.</summary>
    public List<double> Turns { get; } = [];

    public double Time => Workload.Median(Turns);

    public double Rate => _rates.Average();

    /// <summary>Confines this process, and the contenders that it starts from now on, to the last core.</summary>
    public static void ShareOneCore()
    {
        using var own = Process.GetCurrentProcess();
        if (OperatingSystem.IsLinux())
            own.ProcessorAffinity = (nint)1 << BitOperations.Log2((ulong)(_allCores ??= own.ProcessorAffinity));
    }

    /// <summary>Undoes <see cref="ShareOneCore"/>, and returns the number of cores.</summary>
    public static int UseAllCores()
    {
        using var own = Process.GetCurrentProcess();
        if (!OperatingSystem.IsLinux())
            return Environment.ProcessorCount;
        own.ProcessorAffinity = _allCores ??= own.ProcessorAffinity;
        return BitOperations.PopCount((ulong)_allCores.Value);
    }

    /// <summary>Lets them take turns, and then ends their processes.</summary>
    public static void Race(int rounds, params IReadOnlyCollection<Contender> contenders)
    {
        try
        {
            for (int round = 0; round < rounds; round++)
            {
                foreach (var contender in contenders)
                    contender.TakeTurn();
            }
        }
        finally
        {
            foreach (var contender in contenders)
                contender.Dispose();
        }
    }

    /// <summary>Turn by turn, so that a slow spell of the machine cancels out.</summary>
    public double Over(Contender other) => Workload.Median(Turns.Zip(other.Turns, (mine, theirs) => mine / theirs));

    public void Dispose()
    {
        _process.Kill();
        _process.Dispose();
    }

    private void TakeTurn()
    {
        var slots = Ask(SlotsPerTurn ??= WarmUp());
        Turns.Add(Workload.MedianOfPairs(slots.Select(slot => slot.Time)));
        _rates.AddRange(slots.Select(slot => slot.Rate));
    }

    /// <summary>Returns the even number of slots that fill a turn.</summary>
    private int WarmUp()
    {
        int slots = 2;
        for (int turn = 0; turn < WarmUpTurns; turn++)
        {
            double time = Workload.MedianOfPairs(Ask(slots).Select(slot => slot.Time));
            slots = (int)Math.Clamp(TurnMicroseconds / time, 2, MaxSlotsPerTurn) / 2 * 2;
        }

        return slots;
    }

    private (double Time, double Rate)[] Ask(int slots)
    {
        _process.StandardInput.WriteLine(slots);
        string reply = _process.StandardOutput.ReadLine() ?? throw new IOException($"{_process.StartInfo.FileName} has ended.");
        var numbers = reply.Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(text => double.TryParse(text, CultureInfo.InvariantCulture, out double x) ? x : double.NaN);
        return [.. numbers.Chunk(2).Select(pair => (pair[0], pair[1]))];
    }
}
