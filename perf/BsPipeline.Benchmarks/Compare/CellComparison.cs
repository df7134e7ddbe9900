namespace BsPipeline.Benchmarks;

/// <summary>The hand-over of the paced preset umi against an earlier commit's, by turns, with 16 subbands.</summary>
internal static class CellComparison
{
    private const int Rounds = 5;

    public static void Run(string bspipe, string earlier, string commit)
    {
        var rounds = Enumerable.Range(0, Rounds).Select(_ => (Then: HandOver(earlier), Now: HandOver(bspipe))).ToList();
        Console.WriteLine(
            $"umi to the hand-over: {Workload.Median(rounds.Select(round => round.Now)):0} µs, against "
            + $"{Workload.Median(rounds.Select(round => round.Then)):0} µs at {commit}; "
            + $"{Workload.Median(rounds.Select(round => round.Then / round.Now)):0.0} times as fast");
    }

    private static double HandOver(string bspipe)
    {
        using var run = new Bspipe(
            bspipe, "run", "--config", "umi", "--subbands", "16", "--slots", "1500", "--SlotMicroseconds=4000", "--report");
        return Bspipe.Number(run.Finish(), "handover_us", "p50");
    }
}
