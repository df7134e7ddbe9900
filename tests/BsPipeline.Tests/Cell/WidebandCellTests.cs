using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>The scheduled wideband cell as a whole, with old and noisy CSI.</summary>
public sealed class WidebandCellTests : WithSimulation
{
    private const string Street = "--config umi --users 4 --Scheduler:CellUsers=12 --rx 4 --subbands 9 --Link:FrequencyPoints=18 "
        + "--Scheduler:AveragingSlots=60 --slots 600 --threads 1";

    private double GeometricMean => Cell.Number("user_throughput_geomean_mbps");

    [Fact]
    public void A_link_on_four_subbands_allows_for_the_change_within_them()
    {
        // Beams that go only by the subbands' middles deliver 2,700 Mbit/s here, and a fifth of their blocks fail.
        Assert.InRange(Mbps("--config umi --subbands 4 --slots 400"), 3000, 3600);
        Assert.InRange(Cell.Number("bler"), 0.08, 0.14);
    }

    /// <summary>
    /// A control bus that takes words in every second slot is the nearest setting that keeps the store from models.
    /// </summary>
    [Fact]
    public void Models_deliver_more_than_samples_at_the_target_error_rate()
    {
        Mbps($"{Street} --analog-every-slots 2");
        double withSamples = GeometricMean;
        Mbps(Street);
        Assert.InRange(GeometricMean / withSamples, 1.05, 10);
        Assert.InRange(Cell.Number("bler"), 0.07, 0.13);
    }

    [Fact]
    public void Less_fairness_gives_the_cell_more_and_its_edge_less()
    {
        (double Whole, double Edge)[] cells = [With(0), With(1), With(4)];
        Assert.True(cells[0].Whole > 1.1 * cells[1].Whole && cells[1].Whole > 1.1 * cells[2].Whole, string.Join(' ', cells));
        Assert.True(cells[0].Edge < cells[1].Edge && cells[2].Edge > 0, string.Join(' ', cells));

        (double, double) With(int fairness) =>
            (Mbps($"{Street} --Scheduler:Fairness={fairness}"), Cell.Number("user_throughput_p5_mbps"));
    }

    [Fact]
    public void A_profile_tells_which_cuts_of_the_carrier_fit_and_times_the_emulation_apart()
    {
        // Any processor serves these users in a slot of 10 s. The carrier has only 11 resource blocks.
        var run = Tool.Call(
            "profile", "--config", "umi", "--users", "2", "--Scheduler:CellUsers=3", "--rx", "2", "--tx", "8", "--subbands", "3",
            "--Link:Prbs=11", "--SlotMicroseconds=1e7", "--AirSlotMicroseconds=1e7", "--slots", "1", "--seconds", "0.01",
            "--RealTime:Core=", "--report", In("p.json")).Succeeded();
        var size = Json("p.json").GetProperty("sizes")[0];
        List<JsonElement> cuts = [.. size.GetProperty("subbands").EnumerateArray().Where(cut => cut.Number("workers") == 1)];
        Assert.Equal([1, 2, 3, 6, 11], cuts.Select(cut => cut.Number("subbands")));
        Assert.All(cuts, cut => Assert.InRange(cut.Number("handover_us"), 0.01, cut.Number("compute_us")));
        Assert.Contains("there is time for 11 on 1 core", run.Output, StringComparison.Ordinal);
        Assert.True(size.Number("run", "emulation_us", "p50") > 0);
    }
}
