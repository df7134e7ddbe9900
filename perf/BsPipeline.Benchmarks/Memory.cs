namespace BsPipeline.Benchmarks;

/// <summary>The resident memory of a real <c>bspipe run</c>, at each tenth of the run.</summary>
internal static class Memory
{
    public static void Run(string bspipe)
    {
        foreach (var (name, slots, seconds) in new[] { ("paper", 40_000, 20.0), ("testbed", 1_000_000, 125.0) })
        {
            string[] arguments = ["run", "--config", $"config/{name}.json", "--slots", $"{slots}"];
            using var run = Process.Start(new ProcessStartInfo(bspipe, arguments) { RedirectStandardOutput = true })!;
            var output = run.StandardOutput.ReadToEndAsync();
            var megabytes = new List<string>();
            while (!run.WaitForExit(TimeSpan.FromSeconds(seconds / 10)))
            {
                run.Refresh();
                megabytes.Add($"{run.WorkingSet64 / 1e6:0.0}");
            }

            Console.WriteLine($"{name}, {slots} slots, resident MB: {string.Join(' ', megabytes)}");
            Console.WriteLine(output.Result.Split('\n').First(line => line.StartsWith("runtime", StringComparison.Ordinal)));
        }
    }
}
