namespace BsPipeline.Tests;

/// <summary>Whole files of formats that are not read.</summary>
[Trait("Category", "Process")]
public sealed class ForeignFormatTests : WithFolder
{
    internal const string Channel = "1 2 3 4 5 6";

    [Fact]
    public void Each_is_named_and_its_command_makes_a_file_that_is_read()
    {
        Tool.Need(!OperatingSystem.IsWindows() && Tool.Works("octave-cli", "--version"), "a Unix shell and Octave");
        Tool.Python(["scipy", "h5py", "pandas"], "tests/python/write_foreign.py", Folder);
        Tool.Run("octave-cli", ["--eval", $"H = [1 2 3; 4 5 6]; save('{In("octave")}', 'H')"]).Succeeded();
        (string File, string Format, string Ending)[] cases =
        [
            ("a's gzip", "gzip", ".unpacked"), ("pickle", "pickle", ".npz"), ("version4", "version 4", ".mat"),
            ("bzip2-zip", "another compression", ".npz"), ("szip", "filter szip", ".h5"), ("octave", "Octave", ".mat"),
            ("dictionary.npy", "pickled objects", ".npz"), ("table", "pandas pickle", ".csv"),
        ];
        Assert.All(cases, item => AssertConverts(item.File, item.Format, item.Ending));
        Assert.Contains("hdf5plugin", Refusal("plug-in", "32015"));
        Refusal("samples", "numpy.fromfile", axes: null);
        Write("pointer", "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n");
        Refusal("pointer", "git lfs pull");
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void What_Python_saves_is_converted_however_it_is_nested()
    {
        Tool.Need(!OperatingSystem.IsWindows(), "a Unix shell");
        Tool.Python(["torch", "joblib", "zarr", "pandas", "tables"], "tests/python/write_nested.py", Folder);
        (string File, string Format, string Ending)[] cases =
        [
            ("tuple.pt", "PyTorch file, which", ".npz"), ("nested.pt", "PyTorch", ".npz"), ("rows.pt", "PyTorch", ".npz"),
            ("bfloat16.pt", "PyTorch", ".npz"), ("legacy.pt", "PyTorch", ".npz"), ("numpy.pt", "that you trust", ".npz"),
            ("dataset.pt", "that you trust", ".npz"), ("uneven.pkl", "pickle", ".npz"), ("plain.joblib", "joblib", ".npz"),
            ("packed.joblib", "joblib", ".npz"), ("array.zarr", "Zarr", ".npz"), ("group.zarr", "Zarr", ".npz"),
            ("indexed.h5", "pandas table", ".csv"), ("columns.h5", "pandas table", ".csv"), ("table.h5", "pandas table", ".csv"),
        ];
        Assert.All(cases, item => AssertConverts(item.File, item.Format, item.Ending));
        Assert.Equal(Channel, FileTests.RealParts(In("matrix.h5"), null, "user,tx"));
        Assert.Equal("1 0 2 0 3 0 4 0 5 0 6 0", FileTests.RealParts(In("indexed.h5"), "run/df/block0_values", "user,tx"));
    }

    [Theory]
    [InlineData("pandas-3.pkl", "read_pickle")]
    [InlineData("pandas-3.feather", "read_feather")]
    [InlineData("bfloat16.safetensors", "safetensors.torch")]
    [InlineData("hdf5-2.2-gzip.h5", "recent version")]
    [InlineData("hdf5-2.2-complex.h5", "recent version")]
    public void Files_of_newer_tools_than_Debians_are_named(string name, string words)
    {
        File.Copy(TestData.Local($"writers/{name}"), In(name));
        Assert.Contains("convert it with: python3", Refusal(name, words));
    }

    /// <summary>Runs the command at the end of a refusal.</summary>
    internal static void Convert(string refusal) =>
        Tool.Run("sh", ["-c", refusal.Split("convert it with: ")[1].Replace("python3", Tool.PythonWith([]))]).Succeeded();

    private void AssertConverts(string name, string format, string ending)
    {
        Convert(Refusal(name, format));
        Assert.Equal(Channel, FileTests.RealParts(In(name + ending), null, ending == ".csv" ? null : "user,tx"));
    }

    private string Refusal(string name, string format, string? axes = "user,tx")
    {
        string message = Assert.Throws<BadInputException>(() => FileTests.RealParts(In(name), null, axes)).Message;
        Assert.Contains(format, message[In(name).Length..]);
        Assert.DoesNotContain("damaged", message);
        return message;
    }
}
