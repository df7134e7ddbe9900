namespace BsPipeline.Benchmarks;

/// <summary>Whole calls of wdop on many subbands against an earlier commit's, with the same options, by turns.</summary>
internal sealed class WidebandComparison(string baseline, string commit)
{
    private const int Rounds = 30, SlotsPerTurn = 30;

    private static readonly Row[] Rows =
    [
        .. InEachOrder("hybrid-changing", Workload.WideHybrid, UserChoice.Random),
        .. InEachOrder("hybrid-staying", Workload.WideHybrid, UserChoice.Staying),
        .. InEachOrder("digital-changing", Workload.WideDigital, UserChoice.Random),
    ];

    private static readonly Row TwoWorkers = Rows.First(row => row.Workload.Options.Digital) with { Name = "two-workers" };

    /// <summary>Our side of a row in this process, for a profiler.</summary>
    public static void RunAlone(string name, int slots, int workers)
    {
        var row = Rows.Single(row => row.Name == name);
        using var ring = new SavedRing(row.Workload, row.Choice);
        var results = PublicContender.Create(ring.Arguments(row.Workload.Options with { Workers = workers }, "slot"))(slots);
        Console.WriteLine(
            $"{name}: {Workload.MedianOfPairs(results.Select(slot => slot.Time)):0.0} µs, "
            + $"{results.Average(slot => slot.Rate):0.00} bit/s/Hz");
    }

    /// <summary>Runs the rows with these names, or all if there are none.</summary>
    public void Run(string[] names)
    {
        Console.WriteLine($"{"",-34}{commit + ", µs",12}{"bit/s/Hz",10}{"now, µs",10}{"bit/s/Hz",10}{"faster",8}{"rate, %",9}");
        Contender.ShareOneCore();
        foreach (var row in Rows.Where(IsWanted))
        {
            using var ring = new SavedRing(row.Workload, row.Choice);
            var options = row.Workload.Options;
            Race(row.Name, new([baseline, .. ring.Arguments(options, "slot")]), ring.Ours(options, "slot"));
        }

        if (IsWanted(TwoWorkers))
            CompareWorkers();

        bool IsWanted(Row row) => names.Length == 0 || names.Contains(row.Name);
    }

    private static Row[] InEachOrder(string name, Workload size, UserChoice choice) =>
        [new(name, size.Weighted, choice), new($"{name}-pipelined", size.Weighted.Pipelined(1), choice)];

    private static void CompareWorkers()
    {
        if (Contender.UseAllCores() < 2)
        {
            Console.WriteLine($"{TwoWorkers.Name}: left out, because this process may use only one core");
            return;
        }

        using var ring = new SavedRing(TwoWorkers.Workload, TwoWorkers.Choice);
        var options = TwoWorkers.Workload.Options;
        Race($"{TwoWorkers.Name}, against our one", ring.Ours(options, "slot"), ring.Ours(options with { Workers = 2 }, "slot"));
    }

    /// <summary>Both play the same slots, so that their rates can be compared.</summary>
    private static void Race(string name, Contender then, Contender now)
    {
        then.SlotsPerTurn = now.SlotsPerTurn = SlotsPerTurn;
        Contender.Race(Rounds, then, now);
        Console.WriteLine(
            $"{name,-34}{then.Time,12:0.0}{then.Rate,10:0.00}{now.Time,10:0.0}{now.Rate,10:0.00}"
            + $"{then.Over(now),8:0.00}{100 * now.Rate / then.Rate,9:0.0}");
    }

    private sealed record Row(string Name, Workload Workload, UserChoice Choice);
}
