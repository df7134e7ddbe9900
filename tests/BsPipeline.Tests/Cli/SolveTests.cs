using System.Globalization;
using System.IO.Compression;

namespace BsPipeline.Tests;

public sealed class SolveTests : WithFolder
{
    private const string Small = "tests/data/small.npy";

    [Theory]
    [InlineData("generated/small.npy", "--digital --algorithm dop --iterations 5 --precision double", 52.779415, 1e-5)]
    [InlineData("generated/small.npy", "--phase-bits 1 --tx-chains 13 --rx-chains 3", 40, 10)]
    [InlineData("generated/awkward/nan-user.npy", "--iterations 1", 29, 1)]
    [InlineData("generated/testbed-moving.npy", "--cold", 111.5, 1.5)]
    [Trait("Category", "Process")]
    public void NumPy_confirms_the_result(string file, string flags, double rate, double within)
    {
        Tool.Call(["solve", TestData.Find(file), "--streams", "2", "--snr-db", "10", "--out", In("r.npz"), .. flags.Split(' ')])
            .Succeeded();
        string checkedRate = Tool.Python([], "tests/python/check_result.py", TestData.Find(file), In("r.npz"), "10");
        Assert.Equal(rate, double.Parse(checkedRate, CultureInfo.InvariantCulture), within);
        Assert.Equal([In("r.npz")], Directory.GetFiles(Folder));
    }

    [Fact]
    [Trait("Category", "Process")]
    public void The_independent_scorer_accepts_a_file_with_an_unusable_slot()
    {
        Tool.Python(
            [], "-c",
            $"import numpy as n; h = n.load('tests/data/awkward/twin-users.npy'); h[2] = n.nan; n.save(r'{In("h.npy")}', h)");
        var solved = Tool.Call("solve", In("h.npy"), "--streams", "2", "--snr-db", "10", "--out", In("r.npz")).Succeeded();
        Assert.Contains("15 solved, 1 rejected", solved.Output, StringComparison.Ordinal);
        Tool.Python([], "tests/python/check_result.py", In("h.npy"), In("r.npz"), "10");

        // The scorer has confirmed these rates.
        string printed = Tool.Python([], "-c", $"import numpy as n; print(*n.load(r'{In("r.npz")}')['rates'].sum(1))");
        double[] rates = [.. printed.Split(' ').Select(rate => double.Parse(rate, CultureInfo.InvariantCulture))];
        Assert.Equal(0, rates[2]);
        double expected = TestData.Series("generated/awkward/twin-users.npy").Number("warm_hybrid_2");
        Assert.InRange(rates[8..].Average() / expected, 0.97, 1.1);
    }

    [Fact]
    [Trait("Category", "Process")]
    public void Beams_repeat_bit_for_bit_in_another_process_and_bad_CSI_is_warned_of_once()
    {
        byte[][] precoders = [.. "a.npz b.npz".Split(' ').Select(name =>
        {
            string[] solve = [.. TestData.Words("solve tests/data/awkward/nan-user.npy --streams 2 --snr-db 10 --out"), In(name)];
            var solved = (name == "a.npz" ? Tool.Call(solve) : Tool.Bspipe(solve)).Succeeded();
            Assert.StartsWith(
                "warning: User 1 is left out of slot 3", Assert.Single(solved.Errors.Trim().Split('\n')),
                StringComparison.Ordinal);
            Assert.Contains("3 times a user with non-finite CSI", solved.Output, StringComparison.Ordinal);
            using var archive = ZipFile.OpenRead(In(name));
            using var bytes = new MemoryStream();
            archive.GetEntry("F.npy")!.Open().CopyTo(bytes);
            return bytes.ToArray();
        })];
        Assert.Equal(precoders[0], precoders[1]);
    }

    [Theory]
    [InlineData($"{Small} --streams 9 --snr-db 10", "--streams is 9", "at most 8")]
    [InlineData($"{Small} --streams 2 --snr-db 10 --tx-chains 7", "--tx-chains is 7", "between 8 and 32")]
    [InlineData($"{Small} --streams 2 --snr-db 10 --phase-bits 13", "--phase-bits is 13", "between 1 and 12")]
    [InlineData($"{Small} --streams 2 --snr-db 10 --phase-bits 4 --digital", "--digital", "--phase-bits")]
    [InlineData($"{Small} --streams 2 --snr-db 1,5", "--snr-db is '1,5'", "point")]
    [InlineData($"{Small} --streams 2 --snr-db 10 --algorithm dopp", "'dopp'", "rdop, dop")]
    [InlineData($"{Small} --streams 2 --snr-db 10 --iteration 3", "'--iteration'", "did you mean --iterations?")]
    [InlineData($"{Small} --snr-db 10", "--streams is missing", "such as")]
    [InlineData($"{Small} --streams 2 --snr-db 10 --axes user,tx", "3 axes", "--axes")]
    [InlineData($"{Small} --streams 2 --snr-db 10 --frontend laser:x", "laser:x", "record:PATH")]
    [InlineData("nowhere.npy --streams 2 --snr-db 10", "nowhere.npy does not exist", "check the path")]
    [InlineData("CUT --streams 2 --snr-db 10", "truncated", "8192 bytes")]
    public void Bad_input_is_one_line_and_spares_the_old_result(string arguments, string cause, string remedy)
    {
        File.WriteAllBytes(In("cut.npy"), File.ReadAllBytes(TestData.Local("small.npy"))[..5000]);
        var words = TestData.Words(arguments).Select(word => word == "CUT" ? In("cut.npy") : word);
        Tool.Call(["solve", .. words, "--out", Write("r.npz", "old")])
            .Refused(cause, remedy);
        Assert.Equal("old", File.ReadAllText(In("r.npz")));
        Assert.Equal(2, Directory.GetFiles(Folder).Length);
    }

    [Fact]
    public void An_input_is_never_an_output()
    {
        File.Copy(TestData.Local("small.npy"), In("h.npy"));
        Tool.Call("solve", In("h.npy"), "--streams", "2", "--snr-db", "10", "--out", In("./h.npy")).Refused("also as an input");
    }

    [Fact]
    [Trait("Category", "Process")]
    public void An_interrupted_solve_spares_the_old_result()
    {
        byte[] header = NpyFormat.Header("c8", [5000, 4, 8, 32]), slot = File.ReadAllBytes(TestData.Local("small.npy"))[128..];
        File.WriteAllBytes(In("h.npy"), [.. header, .. Enumerable.Repeat(slot, 5000).SelectMany(bytes => bytes)]);
        using var tool = Tool.Start("solve", In("h.npy"), "--streams", "2", "--snr-db", "10",
            "--iterations", "9999", "--out", Write("r.npz", "old"), "--frontend", $"file:{In("beams")}");
        Tool.Until(() => new FileInfo(In("beams")) is { Exists: true, Length: > 2000 });
        Assert.Equal(1, tool.Signal("TERM").Status);
        Assert.Equal("old", File.ReadAllText(In("r.npz")));
        Assert.Equal(3, Directory.GetFiles(Folder).Length);
    }
}
