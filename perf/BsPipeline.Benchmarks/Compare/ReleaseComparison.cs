using System.Text.Json;

namespace BsPipeline.Benchmarks;

/// <summary>Our pipelined wdop with TrackEvery = 2 against an earlier commit's wdop with one iteration, by turns.</summary>
internal sealed class ReleaseComparison(string baseline, string commit)
{
    private const int Rounds = 40, PacedRounds = 9, PacedSlots = 600, Subbands = 16, Groups = 4;

    public void Run()
    {
        var folder = Directory.CreateTempSubdirectory();
        try
        {
            Run(folder.FullName);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static void Print(string name, Entrants row)
    {
        Console.WriteLine($"{name,-42}{row.Then.Time,12:0.0}{row.Then.Rate,10:0.00}{Cells(row.Now)}{Cells(row.Integers)}");

        string Cells(Contender ours) => $"{ours.Time,14:0.0}{row.Then.Over(ours),8:0.00}{ours.Rate,10:0.00}";
    }

    private void Run(string folder)
    {
        Console.WriteLine(
            $"{"",-42}{commit + ", µs",12}{"bit/s/Hz",10}{"single, µs",14}{"faster",8}{"bit/s/Hz",10}"
            + $"{"int16, µs",14}{"faster",8}{"bit/s/Hz",10}");

        // A paced run needs a second core for its source.
        foreach (var workload in new[] { Workload.Paper, Workload.Testbed })
        {
            var paced = Start(workload, folder, "hand-over");
            Array.ForEach(paced.All, contender => contender.SlotsPerTurn = PacedSlots);
            Contender.Race(PacedRounds, paced.All);
            Print($"{workload.Name}: arrival to hand-over", paced);
        }

        Contender.ShareOneCore();
        var paper = Start(Workload.Paper, folder, "slot");
        Contender.Race(Rounds, paper.All);
        Print("paper: all computing", paper);

        var steady = Start(Workload.Testbed, folder, "slot");
        var changing = Start(Workload.Testbed with { Frames = Workload.Testbed.Frames / 2 + 1 }, folder, "slot", Groups);
        var wide = Start(Workload.Testbed.WithSubbands(Subbands), folder, "slot");
        Contender.Race(Rounds, [.. steady.All, .. changing.All, .. wide.All]);
        Print("testbed: all computing", steady);
        Print($"testbed: all computing, {Subbands} subbands", wide);
        Print("testbed: all computing, all users change", changing);
        Console.WriteLine(
            $"A slot whose users all change over a steady one: {changing.Then.Over(steady.Then):0.00} at {commit}, "
            + $"{changing.Now.Over(steady.Now):0.00} in single, {changing.Integers.Over(steady.Integers):0.00} in int16");
    }

    private Entrants Start(Workload workload, string folder, string work, int groups = 1)
    {
        string file = Path.Combine(folder, Path.GetRandomFileName());
        var cell = workload with { Options = workload.Options with { Users = groups * workload.Options.Users } };
        cell.Save(file);
        return new(
            new([baseline, .. Arguments(workload.Weighted, SamplePrecision.Single)]),
            Ours(SamplePrecision.Single),
            Ours(SamplePrecision.Int16));

        Contender Ours(SamplePrecision precision) =>
            new([Environment.ProcessPath!, "public-contender", .. Arguments(workload.Weighted.Pipelined(2), precision)]);

        // A version ignores the options that it does not know.
        string[] Arguments(Workload method, SamplePrecision precision) =>
            [file, $"{groups}", JsonSerializer.Serialize(method.Options), work, $"{precision}"];
    }

    private sealed record Entrants(Contender Then, Contender Now, Contender Integers)
    {
        public Contender[] All => [Then, Now, Integers];
    }
}
