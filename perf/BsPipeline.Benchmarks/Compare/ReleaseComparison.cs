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

    private static void Print(string name, Pair pair) => Console.WriteLine(
        $"{name,-42}{pair.Now.Time,10:0.0}{pair.Then.Time,14:0.0}{pair.Now.Over(pair.Then),12:0.00}"
        + $"{pair.Now.Rate,16:0.00}{pair.Then.Rate,10:0.00}");

    private void Run(string folder)
    {
        Console.WriteLine($"{"",-42}{"now, µs",10}{commit + ", µs",14}{"now / then",12}{"bit/s/Hz, now",16}{"then",10}");

        // A paced run needs a second core for its source.
        foreach (var workload in new[] { Workload.Paper, Workload.Testbed })
        {
            var paced = Start(workload, folder, "hand-over");
            paced.Now.SlotsPerTurn = paced.Then.SlotsPerTurn = PacedSlots;
            Contender.Race(PacedRounds, paced.Now, paced.Then);
            Print($"{workload.Name}: arrival to hand-over", paced);
        }

        Contender.ShareOneCore();
        var paper = Start(Workload.Paper, folder, "slot");
        Contender.Race(Rounds, paper.Now, paper.Then);
        Print("paper: all computing", paper);

        var steady = Start(Workload.Testbed, folder, "slot");
        var changing = Start(Workload.Testbed with { Frames = Workload.Testbed.Frames / 2 + 1 }, folder, "slot", Groups);
        var wide = Start(Workload.Testbed.WithSubbands(Subbands), folder, "slot");
        Contender.Race(Rounds, steady.Now, steady.Then, changing.Now, changing.Then, wide.Now, wide.Then);
        Print("testbed: all computing", steady);
        Print($"testbed: all computing, {Subbands} subbands", wide);
        Print("testbed: all computing, all users change", changing);
        Console.WriteLine(
            $"A slot whose users all change over a steady one: {changing.Now.Over(steady.Now):0.00} now, "
            + $"{changing.Then.Over(steady.Then):0.00} at {commit}");
    }

    private Pair Start(Workload workload, string folder, string work, int groups = 1)
    {
        string file = Path.Combine(folder, Path.GetRandomFileName());
        var cell = workload with { Options = workload.Options with { Users = groups * workload.Options.Users } };
        cell.Save(file);
        return new(
            new([Environment.ProcessPath!, "public-contender", .. Arguments(workload.Weighted.Pipelined(2))]),
            new([baseline, .. Arguments(workload.Weighted)]));

        // A version ignores the options that it does not know.
        string[] Arguments(Workload method) => [file, $"{groups}", JsonSerializer.Serialize(method.Options), work];
    }

    private sealed record Pair(Contender Now, Contender Then);
}
