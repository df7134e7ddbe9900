using System.Runtime.InteropServices;
using System.Text;

namespace BsPipeline.Tests;

[Trait("Category", "Process")]
[Trait("Category", "Slow")]
public sealed class MemoryTests : WithFolder
{
    private const long MiB = 1 << 20;

    /// <summary>The warm state of its absent users is one matrix of more than 2 GiB.</summary>
    private static readonly string[] LargeWarmState =
    [
        "--Beamformer:Users=1", "--Beamformer:RxAntennas=1024", "--Beamformer:TxAntennas=16", "--Beamformer:Streams=16",
        "--Beamformer:Subbands=64", "--Beamformer:Algorithm=dop", "--Precision=double",
    ];

    private static readonly string[] Moderate =
        ["--Beamformer:Users=32", "--Beamformer:RxAntennas=16", "--Beamformer:TxAntennas=4096", "--Beamformer:Streams=2"];

    private static PipelineOptions ModerateOptions => new() { Beamformer = { Users = 32, TxAntennas = 4096 } };

    [Theory]
    [InlineData("run")]
    [InlineData("profile")]
    public void A_size_beyond_the_heap_limit_is_refused(string command) => Limited(256 * MiB, [command, .. LargeWarmState])
        .Refused("needs about 4.", "GiB of memory", "MiB is available", "Subbands", "Precision to single");

    [Fact(Explicit = true)]
    [Trait("Category", "Large")]
    public void A_matrix_beyond_2_GiB_works_given_5_GiB_of_memory()
    {
        var run = Tool.Bspipe(["run", "--slots", "2", "--SlotMicroseconds=2000000", .. LargeWarmState]).Succeeded();
        Assert.Contains("2 emitted", run.Output, StringComparison.Ordinal);
    }

    [Fact]
    public void A_file_beyond_the_heap_limit_is_refused_and_leaves_no_result()
    {
        string[] method = ["--algorithm", "dop", "--streams", "16", "--snr-db", "10"];
        Limited(256 * MiB, ["solve", Ones(64, 1, 1024, 16), .. method, "--out", In("result.npz")])
            .Refused("Solving", "GiB of memory", "MiB is available", "--streams");
        Assert.False(File.Exists(In("result.npz")));
    }

    [Fact]
    public void Memory_that_runs_out_all_the_same_is_one_plain_line()
    {
        // WMMSE allocates a Nt×Nt matrix of 1 GiB as it goes.
        string path = Ones(1, 1, 1, 8192);
        var finished = Limited(128 * MiB, "solve", path, "--streams", "1", "--snr-db", "10", "--algorithm", "wmmse");
        Assert.Equal(1, finished.Status);
        string line = Assert.Single(finished.Errors.Split('\n', StringSplitOptions.RemoveEmptyEntries));
        Assert.StartsWith("bspipe: Memory ran out;", line, StringComparison.Ordinal);
    }

    [Fact]
    public void A_run_fits_a_heap_a_tenth_above_its_estimate()
    {
        var finished = Limited(RunMemory.BytesWithSource(ModerateOptions) * 11 / 10, ["run", "--slots", "2", .. Moderate]);
        Assert.Contains("emitted", finished.Succeeded().Output, StringComparison.Ordinal);
    }

    [Fact]
    public void The_estimate_is_near_the_peak_resident_memory()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Needs Linux's peak resident size.");
        var options = ModerateOptions with { SlotMicroseconds = 100_000 };
        options.Frontends.Add($"file:{In("beams")}");
        long estimate = RunMemory.BytesWithSource(options);
        using var tool = Tool.Start(["run", "--SlotMicroseconds=100000", "--frontend", options.Frontends[0], .. Moderate]);

        // Beams are recorded only once the warm-up is over. The runtime and its code take some 100 MiB beside the heap.
        Tool.Until(() => Directory.GetFiles(Folder).Any(path => new FileInfo(path).Length > MiB));
        tool.Process.Refresh();
        Assert.InRange(tool.Process.PeakWorkingSet64, estimate, estimate + 160 * MiB);
    }

    private static Finished Limited(long heapBytes, params string[] arguments) =>
        Tool.Run(Tool.Dotnet, [Tool.Assembly, .. arguments], ("DOTNET_GCHeapHardLimit", $"{heapBytes:X}"));

    /// <summary>One slot of ones as a NumPy file.</summary>
    private string Ones(int subbands, int users, int rx, int tx)
    {
        string header = $"{{'descr': '<c8', 'fortran_order': False, 'shape': (1, {subbands}, {users}, {rx}, {tx}), }}";
        using var file = File.Create(In("ones.npy"));
        file.Write([0x93, .. "NUMPY"u8, 1, 0, 118, 0, .. Encoding.ASCII.GetBytes(header.PadRight(117) + "\n")]);
        file.Write(MemoryMarshal.AsBytes<Complex32>([.. Enumerable.Repeat(Complex32.One, subbands * users * rx * tx)]));
        return file.Name;
    }
}
