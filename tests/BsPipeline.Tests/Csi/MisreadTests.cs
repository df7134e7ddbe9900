using System.Runtime.InteropServices;
using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>Files that could be misread without a word.</summary>
public sealed class MisreadTests : WithFolder
{
    private static readonly TraceOptions Single = new() { TxArray = "1", RxArray = "1" };

    /// <summary>A user recedes by a quarter of a wavelength in each step, with a direct ray and a reflected one.</summary>
    [Theory]
    [InlineData(false, null, -90)]
    [InlineData(true, null, -90)]
    [InlineData(true, QdPhase.Path, -90)]
    [InlineData(true, QdPhase.Reflections, 0)]
    public void Both_forms_of_a_QD_phase_give_the_Doppler_shift(bool holdsPath, QdPhase? given, double degrees)
    {
        string path = Qd("Output/Ns3/QdFiles", cycles => holdsPath ? Math.Tau * cycles % Math.Tau : 0);
        Directory.CreateDirectory(In("Input"));
        Write("Input/paraCfgCurrent.txt", "ParameterName\tParameterValue\ncarrierFrequency\t60e9\n");
        var options = new ChannelFileOptions { Trace = Single with { QdPhase = given } };
        Complex[] h = [.. Slots.Read(path, options: options).Select(frame => frame.Values()[0])];
        Assert.All(h.Zip(h[1..]), pair => Assert.Equal(degrees, double.RadiansToDegrees((pair.Second / pair.First).Phase), 1e-3));
        Assert.Empty(Warnings(path, options));
    }

    [Fact]
    public void QD_phases_of_neither_form_are_doubted() =>
        Assert.Contains("QdPhase", Warning(Qd("trace", _ => 1), new() { Trace = Single with { CarrierGhz = 60 } }));

    [Fact]
    public void The_tracers_power_is_taken_off_or_asked_for()
    {
        string path = Write("rays.txt", "0 5e-8 -60 0 0 0 0\n<ue>\n0 6e-8 -63 0 0 0 0\n");
        var options = new ChannelFileOptions { Trace = Single with { TracerPowerDbm = 30 } };
        Assert.Equal(-90, 20 * Math.Log10(Slots.Read(path, options: options)[0].Values()[0].Magnitude), 1e-9);
        Assert.Empty(Warnings(path, options));
        Assert.Contains("TracerPowerDbm", Warning(path, new() { Trace = Single }));
        Assert.Empty(Warnings(path, new() { Trace = Single, Normalize = true }));
    }

    [Fact]
    public void In_Sionnas_uplink_the_users_send_and_a_second_station_is_named()
    {
        Complex[] values = [.. Enumerable.Range(0, 2 * 8 * 3 * 2).Select(i => new Complex(i, 1))];
        byte[] header = [.. NpyFormat.Header("c16", [1, 2, 8, 3, 2, 1, 1])];
        File.WriteAllBytes(In("h.npy"), [.. header, .. MemoryMarshal.AsBytes(values.AsSpan())]);
        var options = new ChannelFileOptions { Axes = "Sionna", Uplink = true };
        var frame = Slots.Read(In("h.npy"), options: options)[0];
        Assert.Equal(new(3, 2, 8), frame.Shape);
        Assert.Equal(values[(5 * 3 + 2) * 2 + 1], frame.Channels()[2][1, 5]);
        Assert.Contains("first of the 2 entries along axis 2", Warning(In("h.npy"), options));
    }

    [Fact]
    public void Unknown_columns_of_a_channel_are_named() =>
        Assert.Contains("weight", Warning(Write("h.csv", "tx,re,im,weight\n0,1,0,3\n1,0,1,3\n"), new()));

    [Theory]
    [InlineData("gain_code", "gain")]
    [InlineData("TX Gain", "gain")]
    [InlineData("gian", "gain")]
    [InlineData("chip_select", "select")]
    [InlineData("comment", null)]
    public void A_misspelt_column_of_a_map_is_refused(string column, string? meant)
    {
        string path = Write("map.csv", $"element,chain,chip,channel,{column}\n0,0,0,0,100\n");
        var refusal = Record.Exception(() => Adar1000Map.Read(path, new(), 255));
        Assert.Equal(meant, refusal?.Message.Split("looks like ")[1].Split(';')[0]);
    }

    private static List<string> Warnings(string path, ChannelFileOptions options)
    {
        using var file = ChannelFile.Open(path, options);
        return [.. ChannelDoubts.OfShape(file, Settings.Plain)];
    }

    private static string Warning(string path, ChannelFileOptions options) => Assert.Single(Warnings(path, options));

    private string Qd(string folder, Func<double, double> phaseOfCycles)
    {
        var link = new Dictionary<string, object> { ["TX"] = 0, ["RX"] = 1 };
        double[] cycles = [.. Enumerable.Range(0, 5).Select(step => 1000.3 + step / 4.0)];
        link["Delay"] = cycles.Select(x => new[] { x / 60e9, (x + 77.1) / 60e9 });
        link["Phase"] = cycles.Select(x => new[] { phaseOfCycles(x), phaseOfCycles(x + 77.1) + Math.PI });
        link["Gain"] = cycles.Select(_ => Enumerable.Range(0, 2).Select(ray => -60 - 6 * ray));
        foreach (string angle in "AODAZ AODEL AOAAZ AOAEL".Split(' '))
            link[angle] = cycles.Select(_ => Enumerable.Repeat(90, 2));
        Directory.CreateDirectory(In(folder));
        return Write($"{folder}/qdOutput.json", JsonSerializer.Serialize(link));
    }
}
