namespace BsPipeline.Benchmarks;

/// <summary>A 5 GB .npy through <c>bspipe solve</c>: its peak memory, and reading alone against the whole.</summary>
internal static class Streaming
{
    private const long Bytes = 5_000_000_000;

    public static void Run(string bspipe)
    {
        var folder = Directory.CreateTempSubdirectory();
        try
        {
            foreach (var workload in new[] { Workload.Testbed, Workload.Paper })
                Measure(bspipe, workload, Path.Combine(folder.FullName, "h.npy"), Path.Combine(folder.FullName, "r.npz"));
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static void Measure(string bspipe, Workload workload, string input, string result)
    {
        var size = workload.Options;
        var frames = workload.Emulate(SamplePrecision.Single);
        long slots = Bytes / frames[0].Bytes.Length;
        using (var stream = File.Create(input))
        {
            stream.Write(NpyFormat.Header("c8", [slots, size.Users, size.RxAntennas, size.TxAntennas]));
            for (long slot = 0; slot < slots; slot++)
                stream.Write(frames[workload.FrameOf(slot)].Bytes);
            stream.Flush(flushToDisk: true);
        }

        double reading = Workload.Microseconds(() =>
        {
            using var file = ChannelFile.Open(input);
            for (frames[0].Slot = 0; frames[0].Slot < slots; frames[0].Slot++)
                file.Read(frames[0], CancellationToken.None);
        });
        long peak = 0;
        double whole = Workload.Microseconds(() =>
        {
            string[] method = ["--streams", $"{size.Streams}", "--snr-db", "10", "--iterations", "1"];
            var start = new ProcessStartInfo(bspipe, ["solve", input, .. method, "--out", result])
            {
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            };
            using var solve = Process.Start(start)!;
            for (; !solve.WaitForExit(200); solve.Refresh())
                peak = Math.Max(peak, solve.PeakWorkingSet64);
        });
        Console.WriteLine(
            $"{workload.Name}: {slots} slots in {whole / 1e6:0.0} s "
            + $"with a result of {new FileInfo(result).Length / 1e9:0.0} GB; "
            + $"reading alone {reading / 1e6:0.0} s; peak {peak / 1e6:0} MB");
    }
}
