namespace BsPipeline.Benchmarks;

/// <summary>What a slot costs through the Python package, by turns with the same slot in C# and in NumPy.</summary>
internal static class PythonCalls
{
    private const int Rounds = 40;

    /// <summary>Fails if a contender does not reach the rate of C#.</summary>
    public static int Run(string python, string package)
    {
        Contender.ShareOneCore();
        string file = Path.GetTempFileName();
        try
        {
            return Compare(Workload.Testbed, file, python, package) & Compare(Workload.Paper, file, python, package) ? 0 : 1;
        }
        finally
        {
            File.Delete(file);
        }
    }

    private static bool Compare(Workload workload, string file, string python, string package)
    {
        string[] input = Comparison.SaveForPeers(workload, file);
        string[] numpy = [python, "-B", "perf/peers/dop.py", .. input, "slot"];
        Comparison.Row[] wdop =
        [
            new("wdop slot in C#", Comparison.Own(workload, "wdop")),
            new("  from Python", Call("wdop")),
            new("  reading F, W and rates too", Call("wdop", "F", "W", "rates")),
        ];
        Comparison.Row[] rdop =
        [
            new("rdop slot from Python", Call("rdop")),
            new("  in C#", Comparison.Own(workload, "rdop")),
            new("  in NumPy", new(numpy, Comparison.BestKernel(numpy))),
        ];
        Contender.Race(Rounds, [.. wdop.Concat(rdop).Select(row => row.Contender)]);
        Console.WriteLine($"\n{workload.Name,-34}{"median µs",12}{"over first",12}{"bit/s/Hz",12}");
        return Comparison.Print(wdop) & Comparison.Print(rdop);

        Contender Call(params string[] work) =>
            new([python, "-B", "perf/peers/package.py", .. input, .. work], ("PYTHONPATH", package));
    }
}
