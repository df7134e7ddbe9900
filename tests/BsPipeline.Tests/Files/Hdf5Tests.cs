namespace BsPipeline.Tests;

/// <summary>HDF5 as h5py, netCDF and Octave write it.</summary>
[Trait("Category", "Process")]
public sealed class Hdf5Tests : WithFolder
{
    private const string Channel = ForeignFormatTests.Channel;

    [Fact]
    public void However_an_array_is_stored_it_is_read_as_h5py_reads_it_or_converted()
    {
        Tool.Need(!OperatingSystem.IsWindows(), "a Unix shell");
        Tool.Python(["h5py"], "tests/python/write_storage.py", Folder, "1", "250");
        int refused = 0;
        Assert.All(Directory.GetFiles(Folder, "*.h5"), path =>
        {
            var expected = Values(Path.ChangeExtension(path, ".npy"));
            try
            {
                Assert.Equal(expected, Values(path));
            }
            catch (BadInputException e) when (e.Message.Contains("which is not read", StringComparison.Ordinal))
            {
                if (refused++ > 0)
                    return;
                ForeignFormatTests.Convert(e.Message);
                Assert.Equal(expected, Values(path + ".h5"));
            }
        });
        Assert.InRange(refused, 1, 100);

        static List<Complex> Values(string path) =>
            [.. Slots.Read(path, options: new() { Axes = "slot,user,rx,tx" }).SelectMany(frame => frame.Values())];
    }

    [Fact]
    public void Complex_numbers_in_the_latest_layout_are_read()
    {
        var frames = Slots.Read(TestData.Local("writers/hdf5-1.14.h5"), options: new() { Axes = "user,tx" });
        Assert.Equal(Enumerable.Range(1, 6).Select(i => new Complex(i, -i)), frames[0].Values());
    }

    [Fact]
    public void Links_labels_and_rarer_forms_are_followed_or_named()
    {
        Tool.Need(!OperatingSystem.IsWindows(), "a Unix shell");
        Tool.Python(["h5py"], "tests/python/write_hdf5.py", Folder);
        Assert.Equal(Channel, Read("link.h5"));
        Assert.Equal(Channel, Read("raw.h5"));
        Assert.All(["G", "H"], name => Assert.Equal("2 4 6 8 10 12", Read($"beside-{name}.h5", name)));
        Assert.Contains("parts/gone.h5", Refusal("lost.h5"));
        (string File, string Cause)[] converted =
        [
            ("twins.h5", "other files"), ("virtual.h5", "virtual dataset"), ("endless.h5", "raw file"), ("szip.h5", "szip"),
            ("bfloat16.h5", "unusual width"), ("shifted.h5", "unusual width"),
        ];
        Assert.All(converted, item =>
        {
            Assert.Contains(item.Cause, Refusal(item.File)[In(item.File).Length..]);
            ForeignFormatTests.Convert(Refusal(item.File));
            Assert.Equal(Channel, Read(item.File + ".h5", "H"));
        });

        Assert.Equal(131_059, Slots.Read(In("log131060.h5"), options: new() { Axes = "slot,tx" })[^1].Values()[0]);
        Assert.Contains("more than 131060 chunks", Refusal("log131061.h5", "slot,tx"));
        Assert.All(["labelled.h5", "uplink.h5"], name => Assert.Contains("8 slots × 4 users × 2 rx × 16 tx", Warnings(name)));
    }

    [Theory]
    [InlineData("nc4", "_Endianness = \"little\"")]
    [InlineData("nc4", "_Endianness = \"big\"")]
    [InlineData("classic", "units = \"V\"")]
    public void Packed_netCDF_is_unpacked_and_its_gaps_are_not_numbers(string kind, string attribute)
    {
        WriteNetCdf(kind, $$"""
            dimensions: user = 2, tx = 3;
            variables:
              short H(user, tx); H:scale_factor = 0.5f; H:add_offset = 1.0; H:_FillValue = -99s; H:{{attribute}};
              float unwritten(user, tx);
            data: H = 0, 2, 4, _, 8, 10; unwritten = 1, 2, 3;
            """);
        if (kind == "classic")
            ForeignFormatTests.Convert(Refusal("h.nc"));
        string name = kind == "classic" ? "h.nc.nc" : "h.nc";
        Assert.Equal("1 2 3 NaN 5 6", Read(name, "H"));
        Assert.Equal("1 2 3 NaN NaN NaN", Read(name, "unwritten"));
    }

    [Fact]
    public void The_dimensions_of_netCDF_say_which_reading_is_likeliest()
    {
        string values = string.Join(',', Enumerable.Range(0, 96).Select(i => i * i % 17 - 8));
        WriteNetCdf("nc4", $"""
            dimensions: tx_ant = 4, frequency = 3, ue = 2, time = 4;
            variables: float re(tx_ant, frequency, ue, time), im(tx_ant, frequency, ue, time);
            data: re = {values}; im = {values};
            """);
        string firstOffer = Tool.Call("inspect", In("h.nc")).Succeeded().Output.Split("bspipe solve")[1];
        Assert.Contains("--axes tx,subband,user,slot", firstOffer);
    }

    [Fact]
    public void The_reversed_axes_of_Octave_are_pointed_out()
    {
        Tool.Need(Tool.Works("octave-cli", "--version"), "Octave");
        Tool.Run("octave-cli", ["--eval", $"H = ones(4, 2, 2) * (1 + i); save('-hdf5', '{In("h.h5")}', 'H')"]).Succeeded();
        Assert.Contains("axes in reverse", Warnings("h.h5"));
    }

    private void WriteNetCdf(string kind, string body)
    {
        Tool.Need(!OperatingSystem.IsWindows() && Tool.Works("sh", "-c", "command -v ncgen"), "netCDF's ncgen");
        Tool.Run("ncgen", ["-k", kind, "-o", In("h.nc"), Write("h.cdl", $"netcdf h {{\n{body}\n}}\n")]).Succeeded();
    }

    private string Read(string name, string? variable = null, string axes = "user,tx") =>
        FileTests.RealParts(In(name), variable, axes);

    private string Refusal(string name, string axes = "user,tx") =>
        Assert.Throws<BadInputException>(() => Read(name, null, axes)).Message;

    private string Warnings(string name) => string.Join('\n', MisreadTests.Warnings(In(name), new()));
}
