namespace BsPipeline.Benchmarks;

/// <summary>The speed and memory of <c>bspipe simulate</c> on one thread, against the air's own pace.</summary>
internal static class Simulation
{
    private const int Slots = 8000, Drops = 4;
    private const double AirSlotsPerSecond = 8000;

    public static void Run(string bspipe)
    {
        foreach (string csi in new[] { "sounded", "perfect" })
        {
            var folder = Directory.CreateTempSubdirectory();
            string[] arguments =
            [
                "simulate", "--config", "umi", "--csi", csi, "--threads", "1", "--slots", $"{Slots}", "--drops", $"{Drops}",
                "--out", folder.FullName,
            ];
            var clock = Stopwatch.StartNew();
            using var run = Process.Start(
                new ProcessStartInfo(bspipe, arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;
            var errors = run.StandardError.ReadToEndAsync();
            long peak = 0;
            for (; !run.WaitForExit(50); run.Refresh())
                peak = Math.Max(peak, run.PeakWorkingSet64);
            double rate = Slots * Drops / clock.Elapsed.TotalSeconds;
            folder.Delete(recursive: true);
            if (run.ExitCode != 0)
                throw new IOException($"bspipe failed: {errors.Result}");
            Console.WriteLine(
                $"umi, {csi} CSI: {rate:0} slots a second, {AirSlotsPerSecond / rate:0.0} times the air's, {peak / 1e6:0} MB");
        }
    }
}
