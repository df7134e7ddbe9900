using System.Globalization;
using System.Xml.Linq;

namespace BsPipeline.Tests;

public sealed class SweepTests : WithFolder
{
    private static readonly string[] Small =
        "sweep --users 3 --rx 4 --tx 16 --values 0,10 --algorithm dop+random,wmmse,hybrid-bd,dpc --csi-error 0.1 --realizations 6"
            .Split(' ');

    [Fact]
    public void Threads_interruptions_and_job_arrays_change_no_number()
    {
        Tool.Call([.. Small, "--threads", "1", "--out", In("one")]).Succeeded();
        string expected = File.ReadAllText(In("one/sweep.csv"));
        Assert.Equal("svg", XDocument.Load(In("one/sweep.svg")).Root!.Name.LocalName);
        Assert.Equal("PNG"u8, File.ReadAllBytes(In("one/sweep.png")).AsSpan(1, 3));

        Tool.Call([.. Small, "--threads", "5", "--range", "0:3", "--out", In("jobs/a")]).Succeeded();
        Tool.Call([.. Small, "--merge", In("jobs"), "--out", In("merged")]).Refused("lacks 2 realisations, the first being 4");
        Tool.Call([.. Small, "--range", "3:5", "--out", In("jobs/b")]).Succeeded();
        Tool.Call([.. Small, "--merge", In("jobs"), "--out", In("merged")]).Succeeded();
        Assert.Equal(expected, File.ReadAllText(In("merged/sweep.csv")));

        // A kill leaves the last of the eight trials cut short, so five of the twelve remain.
        string part = Assert.Single(Directory.GetFiles(In("jobs/a/parts")));
        File.WriteAllText(part, File.ReadAllText(part)[..^9]);
        Tool.Call([.. Small, "--out", In("jobs/a")]).Succeeded();
        Assert.Equal(expected, File.ReadAllText(In("jobs/a/sweep.csv")));
        Assert.Equal(1 + 5, File.ReadAllLines(Directory.GetFiles(In("jobs/a/parts")).Single(path => path != part)).Length);
    }

    [Fact]
    public void A_version_1_journal_still_merges()
    {
        Tool.Call([.. Small, "--merge", TestData.Local("formats/sweep-v1"), "--out", Folder]).Succeeded();
        Assert.Equal(File.ReadAllText(TestData.Local("formats/sweep-v1/sweep.csv")), File.ReadAllText(In("sweep.csv")));
    }

    [Theory]
    [InlineData("--over phase-bits --values 1,3,6 --algorithm rdop", true)]
    [InlineData("--over iterations --values 1,2,5 --algorithm dop+random", true)]
    [InlineData("--over users --values 1,2,4 --algorithm dpc-streams", true)]
    [InlineData("--over csi-error --values 0,0.3,1 --algorithm rbd --file tests/data/awkward/near-far.npy", false)]
    [InlineData("--over doppler --values 0,0.05,0.2 --csi-delay 1 --algorithm wdop+hybrid", false)]
    public void Each_axis_moves_the_rate_its_way(string flags, bool rises)
    {
        Tool.Call(["sweep", "--realizations", "8", "--out", Folder, .. TestData.Words(flags)]).Succeeded();
        var rows = File.ReadLines(In("sweep.csv")).Skip(1);
        double[] rates = [.. rows.Select(line => double.Parse(line.Split(',')[2], CultureInfo.InvariantCulture))];
        Assert.Equal(3, rates.Distinct().Count());
        Assert.Equal(rises ? rates.Order() : rates.OrderDescending(), rates);
    }

    [Fact]
    public void The_five_presets_draw()
    {
        Tool.Call(
            "sweep", "--config", "figures", "--realizations", "1", "--rx", "2", "--tx", "24", "--streams", "1",
            "--out", Folder).Succeeded();
        Assert.Equal(
            ["fig2a", "fig2b", "fig2c", "fig3a", "fig3b"],
            Directory.GetFiles(Folder, "*.png").Select(Path.GetFileNameWithoutExtension).Order());
    }

    [Fact]
    public void The_interval_is_Students() =>
        Assert.Equal(2.776445 * Math.Sqrt(2.5 / 5), Estimate.Of([1, 2, 3, 4, 5]).HalfWidth!.Value, 1e-5);

    [Theory]
    [InlineData("--algorithm dop,wmse", "'wmse'", "wmmse, hybrid-bd")]
    [InlineData("--algorithm hybrid-dop+are", "modifier", "+aree")]
    [InlineData("--values 5:1:0", "--values", "no values")]
    [InlineData("--over users --values 4,40", "40 users", "fewer")]
    [InlineData("--over speed", "--over is 'speed'", "csi-error")]
    [InlineData("--range 5:100", "--range", "0:99")]
    [InlineData("--config fig9", "fig9 does not exist", "fig2a")]
    public void Bad_settings_fail_before_any_work(string flags, string cause, string remedy)
    {
        Tool.Call(["sweep", "--out", In("out"), .. flags.Split(' ')]).Refused(cause, remedy);
        Assert.False(Directory.Exists(In("out")));
    }
}
