namespace BsPipeline.Tests;

/// <summary>The readings that inspect offers, and what solve says of them.</summary>
public sealed class AdviceTests : WithFolder
{
    [Fact]
    [Trait("Category", "Process")]
    public void The_right_reading_of_each_tools_channels_is_offered_and_mostly_first()
    {
        var places = Tool.Python(["scipy"], "tests/python/write_layouts.py", Folder, "7", "140")
            .Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries).Select(line => line.Split('|'))
            .Select(x => (Layout: x[1], Place: Place(In(x[0]), x[2]))).ToList();
        Assert.Equal(140, places.Count);
        Assert.InRange(places.Count(file => file.Place is >= 0 and < 4), 137, 140);
        Assert.InRange(places.Count(file => file.Place == 0), 119, 140);
        Assert.All(places.Where(file => file.Layout == "own"), file => Assert.Equal(0, file.Place));
    }

    /// <summary>Independent draws, so that only the shape and the names tell.</summary>
    [Theory]
    [InlineData("h.npy", "1 2 2 1 16 14 24", "sionna")]
    [InlineData("h.npy", "4 2 1 16 1 48", "sionna")]
    [InlineData("h.npy", "1 1 8 3 2 1 2", "slot,_,tx,user,rx,_,subband")]
    [InlineData("h.npy", "3 1 8 16", "deepmimo")]
    [InlineData("h.npy", "500 3 16", "slot,user,tx")]
    [InlineData("h.npy", "4 2 8 16", "slot,user,rx,tx")]
    [InlineData("deepmimo_o1.npy", "4 2 8 16", "deepmimo")]
    [InlineData("h_tx_rx_user.npy", "8 2 4", "tx,rx,user")]
    public void Shapes_and_names_tell_the_likeliest_reading(string name, string shape, string axes) =>
        Assert.Equal(0, Place(Noise(name, shape), axes));

    [Theory]
    [InlineData("rover4.nc", "_,slot,tx")]
    [InlineData("samples_users.mat", "_,slot,user,tx")]
    public void The_names_of_axes_and_a_count_of_one_tell_it_too(string file, string axes) =>
        Assert.Equal(0, Place(TestData.Local($"layouts/{file}"), axes));

    [Fact]
    public void An_axis_that_correlates_is_not_taken_for_users()
    {
        var gains = Slots.Random(new(1), 4, 16);
        Assert.Equal(0, Place(Arrays.Save(In("h.npy"), [8, 4, 16], i => gains[i[1], i[2]] * (1 + 0.01 * i[0])), "slot,user,tx"));
        Assert.Equal(0, Place(Noise("h.npy", "8 4 16"), "user,rx,tx"));
    }

    [Fact]
    [Trait("Category", "Process")]
    public void Counts_beside_the_array_settle_its_axes()
    {
        string save = "import numpy as n, scipy.io as s; h = n.random.default_rng(1).normal(size=(8, 4, 32)).view(complex);"
            + $"s.savemat(r'{In("a.mat")}', dict(H=h)); s.savemat(r'{In("b.mat")}', dict(H=h, Nt=8, K=4, num_subcarriers=16))";
        Tool.Python(["scipy"], "-c", save);
        Assert.NotEqual(0, Place(In("a.mat"), "tx,user,subband"));
        Assert.Equal(0, Place(In("b.mat"), "tx,user,subband"));
    }

    [Theory]
    [InlineData("scenes/crowded.npy")]
    [InlineData("scenes/umi-1.npy")]
    [InlineData("scenes/walking.npy")]
    [InlineData("wideband.npy")]
    [InlineData("awkward/twin-users.npy")]
    [InlineData("awkward/line-of-sight.npy")]
    public void Channels_in_the_usual_order_are_not_doubted(string name)
    {
        using var file = ChannelFile.Open(TestData.Local(name));
        Assert.Empty(file.Warnings);
    }

    [Fact]
    public void Every_line_that_is_offered_runs_and_gives_the_shape_beside_it()
    {
        // A grid with too many users and subcarriers, whose first half is blocked.
        var random = new Random(1);
        string path = Arrays.Save(In("grid.npy"), [300, 1, 4, 72], i => i[0] < 150 ? 0 : Slots.Random(random, 1, 1)[0, 0] * 1e-6);
        string[] lines = Tool.Call("inspect", path).Succeeded().Output.Split('\n');
        var offers = lines.Zip(lines[1..]).Where(pair => pair.First.Contains("bspipe solve")).ToList();
        Assert.InRange(offers.Count, 2, 4);
        Assert.Contains(offers, offer => offer.First.Contains("--axes deepmimo --links 150,"));
        Assert.All(offers, offer => Assert.Contains(
            "read as " + offer.Second.Split("gives ")[1],
            Tool.Call(offer.First.Split("bspipe ")[1].Trim().Split(' ')).Succeeded().Output));
    }

    [Fact]
    public void Too_many_users_are_blamed_on_the_axes_and_the_likelier_reading_is_told()
    {
        string path = Noise("h.npy", "1 20 2 8");
        Assert.All(["solve", "run --file", $"sweep --out {In("out")} --file"], command =>
        {
            var result = Tool.Call([.. command.Split(' '), path, "--streams", "1", "--snr-db", "10"]);
            result.Refused("20 users", "xes", "inks");
            Assert.DoesNotContain("streams", result.Errors);
        });
        using var file = ChannelFile.Open(path);
        Assert.Contains("gives 20 slots × 2 users × 1 rx × 8 tx", Assert.Single(file.Warnings));
    }

    /// <summary>Where a reading comes among the suggestions; -1 if it is not among them.</summary>
    private static int Place(string path, string axes)
    {
        using var file = InputFile.Open(path);
        var array = ArrayChoice.Pick(file, FileFormats.ListArrays(file)!, new(), Settings.Plain);
        return Suggestions.For(file, array, new(), Settings.Plain).FindIndex(options => Of(options) == Of(new() { Axes = axes }));

        string Of(ChannelFileOptions options) =>
            AxisMap.For(file, array, options, Settings.Plain).TransposedIf(options.Uplink).Plain().ToString();
    }

    private string Noise(string name, string shape)
    {
        var random = new Random(1);
        return Arrays.Save(
            In(name), [.. shape.Split(' ').Select(long.Parse)], _ => new(random.NextDouble() - 0.5, random.NextDouble() - 0.5));
    }
}
