namespace BsPipeline.Tests;

/// <summary>Some of a file's users, subcarriers and base stations, and some of a folder's files.</summary>
public sealed class SelectionTests : WithFolder
{
    private static readonly string[] Names = ["slot", "subband", "user", "rx", "tx", "station"];

    [Fact]
    public void Any_users_and_station_of_any_layout_are_the_arrays_own()
    {
        var random = new Random(3);
        for (int trial = 0; trial < 200; trial++)
        {
            int[] lengths = [.. Names.Select(name => random.Next(1, name is "user" or "subband" ? 9 : 4))];
            int[] order = trial % 4 == 0 ? [5, 0, 1, 2, 3, 4] : [.. Enumerable.Range(0, 6).OrderBy(_ => random.Next())];
            int[] links = [.. Enumerable.Range(0, lengths[2]).OrderBy(_ => random.Next()).Take(random.Next(1, 4))];
            int station = random.Next(lengths[5]);
            string path = Arrays.Save(In("h.npy"), [.. order.Select(axis => (long)lengths[axis])],
                index => Code([.. Enumerable.Range(0, 6).Select(axis => index[Array.IndexOf(order, axis)])]), trial % 3 == 1);
            var frames = Slots.Read(path, options: new()
            {
                Axes = string.Join(',', order.Select(axis => Names[axis])),
                Trace = { Links = string.Join(',', links), BaseStation = station },
            });
            var expected =
                from slot in Enumerable.Range(0, lengths[0])
                from band in Enumerable.Range(0, lengths[1])
                from user in links
                from rx in Enumerable.Range(0, lengths[3])
                from tx in Enumerable.Range(0, lengths[4])
                select Code([slot, band, user, rx, tx, station]);
            Assert.Equal(expected, frames.SelectMany(frame => frame.Values()));
            Assert.Equal(links, frames[^1].UserIds.ToArray());
        }

        static Complex Code(int[] index) => new(index.Aggregate(1, (code, entry) => 10 * code + entry), 1);
    }

    [Fact]
    [Trait("Category", "Process")]
    public void Cells_are_chosen_in_the_order_of_the_links()
    {
        Tool.Need(Tool.Works("octave-cli", "--version"), "Octave");
        Tool.Run("octave-cli", ["--eval", $"for u = 1:300, H{{u}} = [u i]; end; save('-v7', '{In("h.mat")}', 'H')"]).Succeeded();
        Assert.Contains("Trace:Links", Assert.Throws<BadInputException>(() => Slots.Read(In("h.mat"))).Message);
        var frame = Slots.Read(In("h.mat"), options: new() { Trace = { Links = "299,4,5" } })[0];
        Assert.Equal([300, 5, 6], frame.Channels().Select(h => h[0, 0].Real));
    }

    [Fact]
    public void A_tables_users_are_chosen_by_its_own_numbers()
    {
        string path = Write("h.csv", "user,tx,re,im\n1,0,10,0\n2,0,20,0\n7,0,70,0\n");
        Assert.Equal([70, 10], Slots.Read(path, options: new() { Trace = { Links = "7,1" } })[0].Values());
    }

    /// <summary>Of 64 subcarriers, the centre and twelve at each edge are null.</summary>
    [Theory]
    [InlineData(1, new[] { 33 }, "32 to 33")]
    [InlineData(2, new[] { 16, 48 }, null)]
    [InlineData(4, new[] { 12, 24, 40, 51 }, "8 to 12, 56 to 51")]
    public void A_null_subcarrier_gives_way_to_the_nearest_with_a_signal(int subbands, int[] expected, string? told)
    {
        string path = Arrays.Save(In("h.npy"), [2, 4, 64], i => i[2] is < 12 or 32 or > 51 ? 0 : new Complex(i[2], 1));
        var options = new ChannelFileOptions { Axes = "user,tx,subband", Subbands = subbands };
        Assert.Equal(expected, Slots.Read(path, options: options)[0].Values().Select(x => (int)x.Real).Distinct());
        using var file = ChannelFile.Open(path, options);
        Assert.Equal(told is null ? [] : [true], file.Warnings.Select(warning => warning.Contains(told ?? "")));
    }

    [Theory]
    [InlineData("s9.npy s10.npy s11.npy", "s9 s10 s11", null)]
    [InlineData("b.npy a.npy", "a b", null)]
    [InlineData("s1.npy s1.json s2.npy s2.json mean.npy .s3.npy", "s1 s2", "mean.npy, s1.json, s2.json")]
    [InlineData("s1.npy s2.npy s4.npy", "s1 s2 s4", "gap after s2")]
    [InlineData("user1.npy user2.npy", "user1 user2", "a file per user")]
    public void A_folder_gives_its_series_in_natural_order_and_names_the_rest(string files, string slots, string? doubt)
    {
        string[] names = files.Split(' ');
        foreach (var (number, name) in names.Index())
            Arrays.Save(In(name), [2, 2, 1, 8], index => new(number, index[0]));
        var expected = slots.Split(' ').Select(name => Array.IndexOf(names, $"{name}.npy"))
            .SelectMany(number => new Complex[] { new(number, 0), new(number, 1) });
        var options = new ChannelFileOptions { Axes = "slot,user,rx,tx" };
        Assert.Equal(expected, Slots.Read(Folder, options: options).Select(frame => frame.Values()[0]));
        using var folder = ChannelFile.Open(Folder, options);
        Assert.Equal(doubt is null ? [] : [true], folder.Warnings.Select(warning => warning.Contains(doubt ?? "")));
    }

    [Theory]
    [InlineData("", "no files")]
    [InlineData("h1.npy h2.npy w1.npy w2.npy", "several kinds")]
    [InlineData("h1.npy h100.npy", "h100.npy: it has 1 user × 1 rx × 8 tx, and h1.npy 1 user × 1 rx × 6 tx")]
    public void A_folder_that_is_not_one_series_is_refused(string files, string cause)
    {
        foreach (string name in files.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            Arrays.Save(In(name), [1, 1, name.Length], _ => 1);
        Assert.Contains(cause, Assert.Throws<BadInputException>(() => Slots.Read(Folder)).Message);
    }

    [Fact]
    public void A_result_does_not_replace_a_slot_of_its_folder()
    {
        string slot = Arrays.Save(In("h0.npy"), [1, 1, 4], _ => 1);
        Tool.Call("solve", Folder, "--streams", "1", "--snr-db", "10", "--out", slot).Refused("also as an input");
    }
}
