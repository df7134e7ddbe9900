namespace BsPipeline.Tests;

/// <summary>Writes that meet a full disk or the limit on a file's size.</summary>
public sealed class WriteFailureTests : WithFolder
{
    private const string Cell = "--users 2 --rx 2 --tx 8";
    private const string Solve = "solve tests/data/small.npy --streams 2 --snr-db 10";

    [Theory]
    [Trait("Category", "Process")]
    [InlineData($"simulate {Cell} --slots 2 --out \"$0\"", @"/parts/\S+\.jsonl")]
    [InlineData($"sweep {Cell} --realizations 1 --values 0 --algorithm ezf --out \"$0\"", @"/parts/\S+\.jsonl")]
    [InlineData($"channels {Cell} --slots 2 --out \"$0/h.npy\"", @"/h\.npy")]
    [InlineData($"run {Cell} --slots 2 --RealTime:Wait=sleep --report \"$0/r.json\"", @"/r\.json")]
    [InlineData($"{Solve} --frontend \"record:$0/r.bsrec\"", @"/r\.bsrec")]
    [InlineData($"{Solve} --out \"$0/r.npz\"", "")]
    public void At_the_size_limit_the_error_names_the_file_and_no_partial_one_stays(string command, string file)
    {
        var end = Limited(command);
        Assert.Equal(1, end.Status);
        Assert.Matches($@"\S*{Folder}\S*{file} could not be written: it has reached the limit on a file's size", end.Errors);
        Assert.Empty(Directory.GetFiles(Folder));
    }

    [Fact]
    [Trait("Category", "Process")]
    public void Neither_an_unpacked_array_nor_the_printed_output_hides_the_limit()
    {
        Tool.Python(["h5py"], "-c", $"import h5py; h5py.File(r'{In("h.h5")}', 'w').create_dataset("
            + "'H', (9000, 2, 4, 64), 'c8', compression='gzip').file.close()");
        Assert.Matches("A temporary file in .* the limit on a file's size", Limited("inspect \"$0/h.h5\"").Errors);
        Assert.Matches("The output could not .* the limit on a file's size", Limited($"{Solve} >\"$0/printed\"").Errors);
    }

    [Fact]
    public void A_full_disk_is_named_with_the_file()
    {
        Tool.Need(File.Exists("/dev/full"), "/dev/full");
        var end = Tool.Call("solve", TestData.Local("small.npy"), "--streams", "2", "--snr-db", "10", "--out", "/dev/full");
        Assert.Equal(1, end.Status);
        Assert.Contains("/dev/full could not be written: the disk is full", end.Errors, StringComparison.Ordinal);
    }

    /// <summary>The signal of the limit is left as it is, so the command has to survive it by itself.</summary>
    private Finished Limited(string command)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Needs a Unix shell.");
        return Tool.Run("sh", ["-c", $"ulimit -f 0; exec \"$@\" {command}", Folder, Tool.Dotnet, Tool.Assembly]);
    }
}
