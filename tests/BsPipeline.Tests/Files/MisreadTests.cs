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
        Arrays.Save(In("h.npy"), [1, 2, 8, 3, 2, 1, 1], i => new(1000 * i[1] + 100 * i[2] + 10 * i[3] + i[4], 1));
        var options = new ChannelFileOptions { Axes = "Sionna", Uplink = true };
        var frame = Slots.Read(In("h.npy"), options: options)[0];
        Assert.Equal(new(3, 2, 8), frame.Shape);
        Assert.Equal(new(521, 1), frame.Channels()[2][1, 5]);
        Assert.Contains("first of the 2 base stations along axis 2", Warning(In("h.npy"), options));
    }

    [Theory]
    [InlineData("tx,re,im,weight\n0,1,0,3\n1,0,1,3\n", "weight")]
    [InlineData("tx,value\n0,1\n1,2\n", "are real")]
    public void What_a_channels_table_seems_to_lose_is_named(string text, string doubt) =>
        Assert.Contains(doubt, Warning(Write("h.csv", text), new()));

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

    [Fact]
    public void A_map_takes_hexadecimal_gains_and_names_what_it_leaves_out()
    {
        List<string> warnings = [];
        string path = Write("map.csv", "element,chain,chip,channel,gain,cable\n1,0,0,0,0x7F,a\n2,0,0,1,10,b\n");
        Assert.Equal([127, 10], Adar1000Map.Read(path, new(), 255, warnings.Add).Select(channel => channel.Gain));
        Assert.Collection(warnings, first => Assert.Contains("'cable'", first), second => Assert.Contains("from 1", second));
        Assert.Contains("write 0x", Refusal("element,chain,chip,channel,gain\n0,0,0,0,7F"));
        Assert.Contains("lacks chip", Refusal("element,channel\n0,0"));

        string Refusal(string text) =>
            Assert.Throws<BadInputException>(() => Adar1000Map.Read(Write("map.csv", text), new(), 255)).Message;
    }

    [Theory]
    [InlineData("element,gain_db\n0,0\n2,1", null)]
    [InlineData("element,gain_db\n1,0\n2,1", "counted from 1")]
    [InlineData("element,gain_db,failed\n0,0,1", "'failed'")]
    public void A_doubtful_calibration_table_is_read_with_a_warning(string text, string? doubt)
    {
        List<string> warnings = [];
        ResponseTable.Read(Write("c.csv", text), 4, warnings.Add);
        Assert.Equal(doubt is null ? [] : [true], warnings.Select(warning => warning.Contains(doubt ?? "")));
    }

    [Theory]
    [InlineData("solve")]
    [InlineData("run --slots 2 --file")]
    [InlineData("simulate --slots 4 --out FOLDER --file")]
    public void Every_command_passes_the_warnings_on(string command)
    {
        string channel = Arrays.Save(In("h.npy"), [2, 2, 1, 4], index => new(index[0] + index[3], index[1]));
        string calibration = Write("c.csv", "element,gain_db,failed\n0,0,1");
        string table = Write("t.csv", "beam,element,phase_deg,label\n"
            + string.Concat(Enumerable.Range(0, 16).Select(i => $"{i / 4},{i % 4},{i / 4 * (i % 4) * 90},x\n")));
        string errors = Tool.Call(
        [
            .. command.Replace("FOLDER", In("out")).Split(' '), channel, "--axes", "_,user,rx,tx", "--streams", "1",
            "--snr-db", "10", "--calibration", calibration, "--tx-table", table,
        ]).Succeeded().Errors;
        Assert.All(["first of the 2 entries", "'failed'", "'label'"], part => Assert.Equal(2, errors.Split(part).Length));
    }

    [Theory]
    [InlineData("mag,phase_deg", "2,90", null)]
    [InlineData("magnitude (dB),phase (rad)", "6.0206,1.5708", null)]
    [InlineData("abs,angle", "2,90", "degrees")]
    [InlineData("abs,angle", "2,1.5708", "radians")]
    [InlineData("i,q,mag", "0,2,7", "not magnitude")]
    public void Magnitude_and_phase_are_read_in_their_units(string header, string row, string? doubt)
    {
        string path = Write("h.csv", $"ant,{header}\n0,{row}\n");
        Assert.Equal(0, (Slots.Read(path)[0].Values()[0] - new Complex(0, 2)).Magnitude, 1e-4);
        Assert.Equal(doubt is null ? [] : [true], Warnings(path, new()).Select(warning => warning.Contains(doubt ?? "")));
    }

    [Fact]
    public void Other_peoples_names_for_columns_do_not_change_a_table_that_is_whole_without_them()
    {
        string path = Write("h.csv", "tx,re,im,ant,i,frame\n0,1,2,left,7,0.5\n1,3,4,right,8,0.7\n");
        Assert.Equal([new(1, 2), new(3, 4)], Slots.Read(path)[0].Values());
    }

    /// <summary>The last two axes are 12 paths and the time, or 12 symbols and the subcarriers.</summary>
    [Theory]
    [InlineData(true, 1)]
    [InlineData(true, 14)]
    [InlineData(false, 14)]
    public void An_impulse_response_is_not_taken_for_subcarriers_in_silence(bool hasPaths, int last)
    {
        var random = new Random(1);
        var gains = Slots.Random(random, 3 * 2 * 8, 14);
        string path = Arrays.Save(In("h.npy"), [1, 3, 2, 1, 8, 12, last], index =>
            gains[(index[1] * 2 + index[2]) * 8 + index[4], index[hasPaths ? 5 : 6]] * Complex.Exp(new(0, 0.01 * index[5])));
        Assert.Equal(hasPaths, Warnings(path, new() { Axes = "sionna" }).Exists(warning => warning.Contains("impulse response")));
    }

    [Fact]
    public void Taps_along_the_subband_axis_are_doubted()
    {
        var gains = Slots.Random(new(1), 3 * 8, 16);
        string path = Arrays.Save(In("h.npy"), [3, 1, 8, 16], i => gains[i[0] * 8 + i[2], i[3]] * Math.Exp(-i[3] / 3.0));
        Assert.Contains("impulse response", Warning(path, new() { Axes = "user,rx,tx,subband" }));
    }

    [Theory]
    [InlineData("slot,user,tx")]
    [InlineData("user,rx,tx")]
    [InlineData("user,tx,slot")]
    public void Taps_are_noticed_whatever_they_are_read_as_and_unequal_users_are_not(string axes)
    {
        var random = new Random(1);
        double[] losses = [.. Enumerable.Range(0, 128).Select(user => user == 3 ? 1 : Math.Pow(10, -1.5 - random.NextDouble()))];
        Assert.True(Warns(tap => 0.02 + Math.Exp(-Math.Abs(tap - 4))));
        Assert.False(Warns(user => losses[user]));
        Assert.False(Warns(slot => slot < 4 ? 1 : 0));

        bool Warns(Func<int, double> amplitude)
        {
            string path = Arrays.Save(In("h.npy"), [9, 15, 128],
                i => amplitude(i[2]) * new Complex(random.NextDouble() - 0.5, random.NextDouble() - 0.5));
            return Warnings(path, new() { Axes = axes }).Exists(warning => warning.Contains("taps along axis 3"));
        }
    }

    [Fact]
    public void DeepMIMOs_base_stations_must_be_chosen()
    {
        string path = Arrays.Save(In("h.npy"), [2, 5, 1, 8, 16], index => new(index[0], index[1]));
        var options = new ChannelFileOptions { Axes = "deepmimo" };
        Assert.Contains("BaseStation", Assert.Throws<BadInputException>(() => Slots.Read(path, options: options)).Message);
        var frame = Slots.Read(path, options: options with { Trace = new() { BaseStation = 1 } })[0];
        Assert.Equal((new(5, 1, 8, 16), new(1, 4)), (frame.Shape, frame.Values()[^1]));
    }

    [Fact]
    [Trait("Category", "Process")]
    public void DeepMIMOs_MATLAB_data_set_gives_a_stations_channels_and_never_its_position()
    {
        Tool.Need(Tool.Works("octave-cli", "--version"), "Octave");
        Tool.Run("octave-cli", ["--eval", "for b = 1:2, D{b}.loc = [b 0 6]; D{b}.basestation{1}.channel = i * ones(8, 8);"
            + "for u = 1:3, D{b}.user{u}.channel = (b + u * i) * ones(1, 8, 4); D{b}.user{u}.power = 1:u; end, end;"
            + $"save('-v7', '{In("d.mat")}', 'D')"]).Succeeded();
        var options = new ChannelFileOptions { Axes = "deepmimo" };
        Assert.Contains("2 base stations", Assert.Throws<BadInputException>(() => First(options)).Message);
        Assert.Equal((new(3, 1, 8, 4), new(2, 1)), First(options with { Trace = new() { BaseStation = 2 } }));
        Assert.Equal((new(1, 1, 8, 4), new(1, 3)), First(options with { Trace = new() { BaseStation = 1, Links = "2" } }));
        Assert.Equal((new(1, 1, 8, 4), new(2, 2)), First(options with { Variable = "D{2}.user{2}.channel" }));

        (CsiShape, Complex) First(ChannelFileOptions chosen) =>
            Slots.Read(In("d.mat"), options: chosen).Select(frame => (frame.Shape, frame.Values()[0])).First();
    }

    [Theory]
    [InlineData(-60, 10, true)]
    [InlineData(-45, 10, true)]
    [InlineData(-60, 70, false)]
    [InlineData(0, -20, false)]
    public void Path_loss_is_named_though_large_arrays_make_up_for_some(double gainDb, double snrDb, bool isDoubted)
    {
        using var file = ChannelFile.Open(Write("rays.txt", $"<ue>\n0 5e-8 {gainDb} 0 0 0 0\n"));
        Assert.Equal(isDoubted, ChannelDoubts.OfPower(file, Math.Pow(10, -snrDb / 10), "").Any());
    }

    internal static List<string> Warnings(string path, ChannelFileOptions options)
    {
        using var file = ChannelFile.Open(path, options);
        return [.. file.Warnings];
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
