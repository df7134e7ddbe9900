namespace BsPipeline.Benchmarks;

/// <summary>Pipelined wdop with TrackEvery = 2 on one subband against an earlier commit's, by turns.</summary>
internal sealed class ReleaseComparison(string baseline, string commit) : IDisposable
{
    private const int Rounds = 40, PacedRounds = 9, PacedSlots = 600;

    private readonly List<SavedRing> _rings = [];

    public void Dispose() => _rings.ForEach(ring => ring.Dispose());

    public void Run()
    {
        Console.WriteLine(
            $"\n{"",-42}{commit + ", µs",12}{"bit/s/Hz",10}{"single, µs",14}{"faster",8}{"bit/s/Hz",10}"
            + $"{"int16, µs",14}{"faster",8}{"bit/s/Hz",10}");

        // A paced run needs a second core for its source.
        foreach (var workload in new[] { Workload.Paper, Workload.Testbed })
        {
            var paced = Start(workload, "hand-over");
            Array.ForEach(paced.All, contender => contender.SlotsPerTurn = PacedSlots);
            Contender.Race(PacedRounds, paced.All);
            Print($"{workload.Name}: arrival to hand-over", paced);
        }

        Contender.ShareOneCore();
        var paper = Start(Workload.Paper, "slot");
        Contender.Race(Rounds, paper.All);
        Print("paper: all computing", paper);

        var steady = Start(Workload.Testbed, "slot");
        var changing = Start(Workload.Testbed with { Frames = Workload.Testbed.Frames / 2 + 1 }, "slot", UserChoice.InTurn);
        Contender.Race(Rounds, [.. steady.All, .. changing.All]);
        Print("testbed: all computing", steady);
        Print("testbed: all computing, all users change", changing);
        Console.WriteLine(
            $"A slot whose users all change over a steady one: {changing.Then.Over(steady.Then):0.00} at {commit}, "
            + $"{changing.Now.Over(steady.Now):0.00} in single, {changing.Integers.Over(steady.Integers):0.00} in int16");
    }

    private static void Print(string name, Entrants row)
    {
        Console.WriteLine($"{name,-42}{row.Then.Time,12:0.0}{row.Then.Rate,10:0.00}{Cells(row.Now)}{Cells(row.Integers)}");

        string Cells(Contender ours) => $"{ours.Time,14:0.0}{row.Then.Over(ours),8:0.00}{ours.Rate,10:0.00}";
    }

    private Entrants Start(Workload workload, string work, UserChoice choice = UserChoice.Staying)
    {
        var ring = new SavedRing(workload, choice);
        _rings.Add(ring);
        var options = workload.Weighted.Pipelined(2).Options;
        return new(
            new([baseline, .. ring.Arguments(options, work)]),
            ring.Ours(options, work),
            ring.Ours(options, work, SamplePrecision.Int16));
    }

    private sealed record Entrants(Contender Then, Contender Now, Contender Integers)
    {
        public Contender[] All => [Then, Now, Integers];
    }
}
