using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>Q-D's older files, against the same rays in JSON.</summary>
public sealed class QdTextTests : WithFolder
{
    private static readonly string[] Lines = ["Delay", "Gain", "Phase", "AODEL", "AODAZ", "AOAEL", "AOAAZ"];
    private static readonly TraceOptions Small = new() { TxArray = "2x3", RxArray = "2x2", CarrierGhz = 60 };

    [Fact]
    public void A_folder_of_links_reads_as_their_JSON_and_one_file_as_its_link()
    {
        string json = WriteLinks((0, 1), (0, 10), (0, 2), (1, 0));
        var expected = Slots.Read(json, options: new() { Trace = Small });
        var actual = Slots.Read(In("links"), options: new() { Trace = Small });
        Assert.Equal([1, 2, 10], actual[0].UserIds.ToArray());
        Assert.Equal(expected.SelectMany(frame => frame.Values()), actual.SelectMany(frame => frame.Values()));
        Assert.Empty(Warnings(In("links"), Small));

        var alone = Slots.Read(In("links/Tx0Rx10.txt"), options: new() { Trace = Small });
        Assert.Equal(expected[2].Channels()[2], alone[2].Channels()[0]);
        Assert.Contains("2 more", Assert.Single(Warnings(In("links/Tx0Rx10.txt"), Small)));
        File.Move(In("links/Tx0Rx1.txt"), In("renamed"));
        Assert.Equal(expected[1].Channels()[0], Slots.Read(In("renamed"), options: new() { Trace = Small })[1].Channels()[0]);
    }

    [Theory]
    [InlineData("layouts/qd_scenario")]
    [InlineData("layouts/qd_scenario/Output")]
    public void A_scenarios_folder_is_read_with_its_carrier(string folder)
    {
        string[] flags = ["--streams", "1", "--snr-db", "10", "--normalize"];
        Assert.Matches(@"(?s)at 60 GHz.*sum rate +13\.32 ", Tool.Call(["solve", TestData.Local(folder), .. flags]).Output);
        Assert.Contains(string.Join(' ', flags), Tool.Call("inspect", TestData.Local(folder)).Output, StringComparison.Ordinal);
    }

    [Fact]
    public void A_second_base_station_is_named_until_one_is_chosen()
    {
        Assert.All([WriteLinks((0, 2), (1, 2)), In("links")], path =>
        {
            Assert.Contains("other nodes (1)", Assert.Single(Warnings(path, Small)));
            Assert.Empty(Warnings(path, Small with { BaseStation = 1 }));
        });
    }

    [Theory]
    [InlineData("1\n5e-8\n-80\n0\n90\n", "no AODAZ")]
    [InlineData("2\n5e-8,6e-8\n-80\n", "line 3 should be Gain as 2 numbers")]
    [InlineData("1\n5e-8\n-80\n0\n90\n0\n90\n0\n1.5\n", "line 9")]
    public void A_cut_link_is_refused(string text, string cause) => Assert.Contains(
        cause, Assert.Throws<BadInputException>(() => Warnings(Write("Tx0Rx1.txt", text), Small)).Message);

    private static List<string> Warnings(string path, TraceOptions options)
    {
        using var file = ChannelFile.Open(path, new() { Trace = options });
        return [.. file.Warnings];
    }

    /// <summary>Steps of no ray, one and three.</summary>
    private string WriteLinks(params (int Tx, int Rx)[] links)
    {
        var random = new Random(2);
        Directory.CreateDirectory(In("links"));
        List<Dictionary<string, object>> objects = [];
        int[] counts = [0, 1, 3];
        foreach (var (tx, rx) in links)
        {
            double[] scales = [1e-7, -90, 0, 180, 360, 180, 360];
            var values = Array.ConvertAll(scales, scale =>
                Array.ConvertAll(counts, count => Enumerable.Range(0, count).Select(_ => scale * random.NextDouble()).ToList()));
            var steps = counts.Select((count, step) => count == 0 ? "0\n" : $"{count}\n"
                + string.Concat(values.Select(quantity => JsonSerializer.Serialize(quantity[step]).Trim('[', ']') + "\n")));
            Write($"links/Tx{tx}Rx{rx}.txt", string.Concat(steps));
            var quantities = Lines.Zip(values, (name, value) => KeyValuePair.Create(name, (object)value));
            objects.Add(new(quantities) { ["TX"] = tx, ["RX"] = rx });
        }

        return Write("qdOutput.json", JsonSerializer.Serialize(objects));
    }
}
