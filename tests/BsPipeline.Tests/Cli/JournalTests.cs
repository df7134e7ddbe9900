using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>Stored trials always open, and are never mixed with ones that would differ.</summary>
public sealed class JournalTests : WithSimulation
{
    private const string OfFixture = $"{SmallUmi} --Scheduler:Traffic=bursty --Scheduler:BurstsPerSecond=400";
    private const string Wdop = "sweep --users 3 --rx 4 --tx 16 --values 10 --algorithm wdop";

    [Theory]
    [InlineData("")]
    [InlineData("--subbands 4")]
    public void A_simulation_of_version_1_still_opens_with_a_warning(string flags)
    {
        var run = Simulate($"{OfFixture} --drops 2 {flags}", "--merge", TestData.Local("formats/simulate-v1")).Succeeded();
        Assert.Contains("too many Mbit/s", run.Errors);
        var stored = JsonDocument.Parse(File.ReadAllText(TestData.Local("formats/simulate-v1/report.json"))).RootElement;
        Assert.All(
            stored.GetProperty("cell").EnumerateObject(),
            figure => Assert.Equal(figure.Value.GetRawText(), Cell.GetProperty(figure.Name).GetRawText()));

        // Later columns stand behind those that it had.
        Assert.Equal(
            File.ReadLines(TestData.Local("formats/simulate-v1/users.csv")),
            File.ReadLines(In("out/users.csv")).Select(line => string.Join(',', line.Split(',')[..^2])));
    }

    [Fact]
    public void It_is_neither_resumed_nor_merged_with_new_drops()
    {
        const string Flags = $"{OfFixture} --subbands 4 --drops 3";
        double fresh = Mbps(Flags);
        Directory.Delete(In("out"), recursive: true);
        CopyParts("simulate-v1");
        Simulate($"{Flags} --range 2:2").Succeeded();
        Simulate(Flags, "--merge", In("out")).Refused("lacks 2 drops");
        Assert.Contains("drops of wdop, sounded CSI (2) are not used", Simulate(Flags).Succeeded().Errors);
        Assert.Equal(fresh, Cell.Number("throughput_mbps"));
    }

    [Fact]
    public void A_sweep_of_an_earlier_wdop_opens_but_is_not_resumed()
    {
        string stored = File.ReadAllText(TestData.Local("formats/sweep-v1-wdop/sweep.csv"));
        string fresh = Sweep($"{Wdop} --realizations 4").Csv;
        Directory.Delete(In("out"), recursive: true);
        CopyParts("sweep-v1-wdop");
        var merged = Sweep($"{Wdop} --realizations 2", "--merge", In("out"));
        Assert.Equal((stored, true), (merged.Csv, merged.Errors.Contains("as they were stored")));
        var resumed = Sweep($"{Wdop} --realizations 4");
        Assert.Equal(fresh, resumed.Csv);
        Assert.Contains("(2) are not used, because they are from another release", resumed.Errors);
    }

    /// <summary>Of 2²⁴ coefficients, earlier releases looked only at every second slot.</summary>
    [Fact]
    public void A_change_in_any_slot_of_a_long_file_is_noticed()
    {
        const string Flags = "sweep --values 10 --algorithm ezf --streams 1 --realizations 2 --file";
        const int SlotBytes = 8 * 4096;
        byte[] header = NpyFormat.Header("c8", [4096, 1, 1, 4096]);
        using (var file = File.Create(In("h.npy")))
        {
            file.Write(header);
            file.SetLength(header.Length + 4096L * SlotBytes);
        }

        string before = SweepWithSecondSlot(1).Csv;
        var after = SweepWithSecondSlot(2);
        Assert.NotEqual(before, after.Csv);
        Assert.Contains("other channels than the file now gives", after.Errors);

        (string Csv, string Errors) SweepWithSecondSlot(float value)
        {
            using (var file = File.OpenHandle(In("h.npy"), FileMode.Open, FileAccess.Write))
                RandomAccess.Write(file, BitConverter.GetBytes(value), header.Length + SlotBytes);
            return Sweep(Flags, In("h.npy"));
        }
    }

    [Fact]
    public void So_is_one_between_the_subbands_of_a_simulated_file()
    {
        const string Flags = "--streams 1 --slots 200 --Loop=true --axes subband,user,rx,tx --subbands 1 --file";
        double flat = Mbps(Flags, Arrays.Save(In("h.npy"), [3, 1, 1, 2], _ => 1));
        Assert.InRange(Mbps(Flags, Arrays.Save(In("h.npy"), [3, 1, 1, 2], i => i[0] == 1 ? 1 : 0.3)) / flat, 0.1, 0.8);
    }

    private (string Csv, string Errors) Sweep(string flags, params string[] more)
    {
        var run = Tool.Call([.. flags.Split(' '), .. more, "--out", In("out")]).Succeeded();
        return (File.ReadAllText(In("out/sweep.csv")), run.Errors);
    }

    private void CopyParts(string fixture)
    {
        Directory.CreateDirectory(In("out/parts"));
        foreach (string part in Directory.GetFiles(TestData.Local($"formats/{fixture}/parts")))
            File.Copy(part, In($"out/parts/{Path.GetFileName(part)}"));
    }
}
