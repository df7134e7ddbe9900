namespace BsPipeline.Tests;

/// <summary>Hybrid rdop against its own digital rate, where users are close together or have few rays.</summary>
public sealed class CrowdedHybridTests
{
    private const int SlotCount = 16, SettledSlots = 8;

    [Theory]
    [InlineData("scenes/umi-1.npy", 10)]
    [InlineData("scenes/umi-1.npy", 25)]
    [InlineData("scenes/umi-3.npy", 10)]
    [InlineData("scenes/umi-3.npy", 25)]
    public void Hybrid_rdop_keeps_96_percent_of_its_digital_rate(string file, int snrDb) =>
        Assert.InRange(Share(file, snrDb), 0.96, 1.01);

    [Theory]
    [Trait("Category", TestData.PublicCategory)]
    [InlineData(-10)]
    [InlineData(10)]
    [InlineData(25)]
    public void It_does_so_in_the_ray_traced_hotspot_too(int snrDb) =>
        Assert.InRange(Share("public/hotspot-60ghz.npy", snrDb), 0.96, 1.01);

    private static double Share(string file, int snrDb)
    {
        var frame = Slots.Read(TestData.Find(file), snrDb, SamplePrecision.Single)[0];
        return SettledRate(frame, digital: false) / SettledRate(frame, digital: true);
    }

    private static double SettledRate(CsiFrame frame, bool digital)
    {
        var options = new BeamformerOptions { Algorithm = Algorithm.Rdop, Digital = digital, Iterations = 1 };
        return Slots.SettledRate(frame, options, SlotCount, SettledSlots);
    }
}
