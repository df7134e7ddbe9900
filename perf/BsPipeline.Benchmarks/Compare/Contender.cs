using System.Globalization;

namespace BsPipeline.Benchmarks;

/// <summary>One implementation in a process of its own, which works only when it is its turn.</summary>
internal sealed class Contender : IDisposable
{
    private const double TurnMicroseconds = 20_000;
    private const int WarmUpSlots = 60;

    private readonly Process _process;
    private readonly int _slotsPerTurn;
    private readonly List<double> _rates = [];

    public Contender(string[] command, params (string Name, string? Value)[] environment)
    {
        var start = new ProcessStartInfo(command[0], command[1..]) { RedirectStandardInput = true, RedirectStandardOutput = true };
        (start.Environment["OPENBLAS_NUM_THREADS"], start.Environment["OPENBLAS_L2_SIZE"]) = ("1", null);
        foreach (var (name, value) in environment)
            start.Environment[name] = value;
        _process = Process.Start(start)!;
        double first = Ask(2)[1].Time;
        _slotsPerTurn = (int)Math.Clamp(TurnMicroseconds / Workload.Median(Ask(first > TurnMicroseconds ? 1 : WarmUpSlots).Select(slot => slot.Time)), 1, 2000);
    }

    /// <summary>The median time of each turn, in microseconds.</summary>
    public List<double> Turns { get; } = [];

    public double Time => Workload.Median(Turns);

    public double Rate => _rates.Average();

    /// <summary>Turn by turn, so that a slow spell of the machine cancels out.</summary>
    public double Over(Contender other) => Workload.Median(Turns.Zip(other.Turns, (mine, theirs) => mine / theirs));

    public void TakeTurn()
    {
        var slots = Ask(_slotsPerTurn);
        Turns.Add(Workload.Median(slots.Select(slot => slot.Time)));
        _rates.AddRange(slots.Select(slot => slot.Rate));
    }

    public void Dispose()
    {
        _process.Kill();
        _process.Dispose();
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
