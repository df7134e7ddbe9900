using System.Text;

namespace BsPipeline.Tests;

/// <summary>Files that NumPy, SciPy, h5py and Octave wrote.</summary>
[Trait("Category", "Process")]
public sealed class FileTests : WithFolder
{
    [Fact]
    public void Every_form_of_a_channel_reads_as_the_clean_array()
    {
        var cases = WriteChannels();
        Assert.True(cases.Count > 90);
        Assert.All(cases, item =>
        {
            List<CsiFrame> expected = Slots.Read(In(item.Expected)), actual =
                Slots.Read(In(item.Name), precision: SamplePrecision.Single, options: item.Options);
            Assert.Equal((expected.Count, expected[0].Shape), (actual.Count, actual[0].Shape));
            Assert.Equal(expected.SelectMany(frame => frame.Values()), actual.SelectMany(frame => frame.Values()));
        });

        Assert.Contains("pickled", Refusal("pickled.npy"), StringComparison.Ordinal);
        Assert.Contains("different shapes", Refusal("ragged.mat"), StringComparison.Ordinal);
        Assert.Equal(Slots.Read(In("fewer-antennas.npy"))[0].Values(), Slots.Read(In("fewer-antennas.mat"))[0].Values());
        Assert.Matches("several arrays.*A complex128.*B complex128", Refusal("compressed.npz"));
        Assert.Contains("no default meaning", Refusal("cell-series0.mat"), StringComparison.Ordinal);
        Assert.Contains("not of a plain numeric type", Refusal("swapped-records.npy"), StringComparison.Ordinal);
        Assert.Contains("one of H_ue* complex128 (3, 4, 6)", Refusal("users.npz"), StringComparison.Ordinal);
        Assert.Contains("no default meaning", Refusal("numbered.npz", "arr_*"), StringComparison.Ordinal);
        Assert.Contains("storage order", Refusal("mixed-order.npz", "slot*"), StringComparison.Ordinal);
        Assert.Contains("6 entries and the first line 7", Refusal("frame-without-values.csv"), StringComparison.Ordinal);
        using var gap = ChannelFile.Open(In("gap.npz"), new() { Variable = "slot*" });
        Assert.Contains(gap.Warnings, warning => warning.Contains("slot3 comes right after slot1", StringComparison.Ordinal));

        var wide = Slots.Read(In("expected-wide.npy"))[4].Channels();
        Assert.Equal(
            [.. wide[6..9], .. wide[15..18]],
            Slots.Read(In("quadriga1.mat"), options: new() { Axes = "quadriga", Subbands = 2 })[4].Channels());
        Assert.Equal(
            wide.Select(h => h.Transpose()),
            Slots.Read(In("expected-wide.npy"), options: new() { Uplink = true })[4].Channels());
    }

    [Fact]
    public void Truncated_and_mutated_files_are_read_or_refused_but_never_crash()
    {
        File.WriteAllText(In("qd.json"), TraceTests.Qd);
        File.WriteAllText(In("insite.txt"), TraceTests.InSite);
        File.Copy(TestData.Local("formats/recording-v1.bsrec"), In("recording"));
        string[] names = ["c8F.npy", "real1.npy", "plain.npz", "compressed.npz", "array0.mat",
            "array1.mat", "nested0.mat", "cell0.mat", "cell1.mat", "structs0.mat", "big-endian.mat", "numpy.csv",
            "split0.npz", "ragged-cell0.mat", "complex.csv", "savetxt.txt", "records0.npy", "users.npz", "frame.csv"];
        var samples = WriteChannels().Where(item => names.Contains(item.Name)).Select(item => (item.Name, item.Options))
            .Concat([("qd.json", new() { Trace = { CarrierGhz = 60 } }), ("insite.txt", new()), ("recording", new())]);
        Assert.Equal(names.Length + 3, samples.Count());
        var random = new Random(5);
        foreach (var (name, options) in samples)
        {
            byte[] original = File.ReadAllBytes(In(name));
            for (int i = 0; i < 250; i++)
            {
                bool cut = i < 20;
                byte[] bytes = original[..(cut ? random.Next(original.Length - 8) : original.Length)];
                for (int changes = cut ? 0 : random.Next(1, 4); changes > 0; changes--)
                {
                    bytes[random.Next(2) == 0 ? random.Next(Math.Min(bytes.Length, 400)) : random.Next(bytes.Length)] =
                        (byte)new[] { 0, 1, 255, '9', random.Next(256) }[random.Next(5)];
                }

                File.WriteAllBytes(In("mutant"), bytes);
                var failure = Record.Exception(() => Slots.Read(In("mutant"), options: options));
                Assert.True(
                    failure is BadInputException || (failure is null && !(cut && name.Contains(".np", StringComparison.Ordinal))),
                    $"{name}, case {i}: {failure}");
            }
        }
    }

    [Fact]
    public void Octaves_files_read_in_each_MAT_version()
    {
        Tool.Need(Tool.Works("octave-cli", "--version"), "Octave");
        string script = "a = reshape(1:24, 2, 3, 4); s.b = 'text'; s.c = [1 2 3]; c = {1, 2.01, 'text'}; z = [4 + 2i, 5];"
            + $"save('-v6', '{In("v6.mat")}', 'a', 's', 'c', 'z'); save('-v7', '{In("v7.mat")}', 'a', 's', 'c', 'z');"
            + $"csvwrite('{In("z.csv")}', z);";
        Tool.Run("octave-cli", ["--eval", script]).Succeeded();
        Assert.All([In("v6.mat"), In("v7.mat")], path =>
        {
            Assert.Equal("1 7 13 19", RealParts(path, "a", "_,_,tx"));
            Assert.Equal("1 3 5 2 4 6", RealParts(path, "a", "rx,tx,_"));
            Assert.Equal("1 2 3", RealParts(path, "s.c", "rx,tx"));
            Assert.Equal("2.01", RealParts(path, "c{2}", "rx,tx"));
            Assert.Equal("4", RealParts(path, "z", "tx,_"));
        });
        Assert.Equal([new(4, 2), 5], Slots.Read(In("z.csv"), options: new() { Axes = "rx,tx" })[0].Values());
    }

    [Theory]
    [InlineData("tx,re,im\n0,1,2\n0,3,4", "line 3: tx 0 has a row already")]
    [InlineData("rx,tx,re,im\n0,0,1,2\n0,1,1,2\n1,0,1,2", "rx 1, tx 1 has no row")]
    [InlineData("tx,re,im\n0,1,5,2,5", "decimal commas")]
    [InlineData("tx;re;im\n0;1.5;1,234", "line 2 has '.' for decimals")]
    [InlineData("tx,re,im\n0,1,2\n2,1,2", "with gaps")]
    [InlineData("tx,re,im\n0,one,2", "line 2: re is 'one'")]
    [InlineData("user,tx,re\n0,0,1", "has 'user', 'tx', 're' and lacks im")]
    [InlineData("user,port,re,im\n0,0,1,2", "lacks tx")]
    [InlineData("tx,mag\n0,1", "lacks phase_deg")]
    [InlineData("tx,mag,phase_deg\n0,-3,10", "magnitude_db")]
    [InlineData("car,tx,re,im\n0,0,1,2\n1,0,1,2", "'car' is not read")]
    [InlineData("1+2i,3+4i\n5+6i", "line 2 has 1 entries")]
    [InlineData("1,2\n1+2i,3+4i", "line 1 has '1'")]
    [InlineData("just some words", "not in a known format")]
    public void An_ambiguous_CSV_stops_with_its_cause(string text, string cause)
    {
        Write("h.csv", text);
        Assert.Contains(cause, Refusal("h.csv"), StringComparison.Ordinal);
    }

    [Fact]
    public void Sizes_past_the_limits_are_refused_from_the_header()
    {
        using (var file = File.Create(In("wide.npy")))
        {
            file.Write(NpyFormat.Header("c8", [1, 1, 9000]));
            file.SetLength(128 + 8 * 9000);
        }

        Assert.Contains("TxAntennas is 9000", Refusal("wide.npy"), StringComparison.Ordinal);
        using var input = InputFile.Open(In("wide.npy"));
        Assert.Contains(
            "16 GiB", Assert.Throws<BadInputException>(() => input.Unpack(Stream.Null, 17L << 30)).Message,
            StringComparison.Ordinal);
    }

    [Fact]
    public void Normalizing_rescues_amplitudes_that_single_precision_cannot_hold()
    {
        Write("h.csv", "tx,re,im\n0,3e-60,0\n1,0,-1e-60\n2,nan,0");
        var values = Slots.Read(In("h.csv"), precision: SamplePrecision.Single, options: new() { Normalize = true })[0].Values();
        Assert.Equal(
            0, (values[0] - 3 / Math.Sqrt(5)).Magnitude + (values[1] + Complex.ImaginaryOne / Math.Sqrt(5)).Magnitude, 1e-6);
    }

    [Fact]
    public void A_calibration_table_reads_as_a_spreadsheet_saves_it()
    {
        File.WriteAllText(
            In("c.csv"), "Panel A\r\nElement;Gain (dB);Phase_deg;DEAD\r\n2;-6,0206;12,5;\r\n\r\n0;;;yes\r\n",
            Encoding.BigEndianUnicode);
        var table = CalibrationTable.Read(In("c.csv"), 3);
        Assert.Equal([(0, 0), (1, 0), (0.5, 12.5)], table.Select(element => (Math.Round(element.Gain, 5), element.PhaseDegrees)));
        Assert.Contains(
            "from 0 to 1", Assert.Throws<BadInputException>(() => CalibrationTable.Read(In("c.csv"), 2)).Message,
            StringComparison.Ordinal);
        string unitless = Write("d.csv", "element,gain_db,phase\n0,0,1");
        Assert.Contains(
            "unit", Assert.Throws<BadInputException>(() => CalibrationTable.Read(unitless, 2)).Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("element,gain_db\n# measured twice\n", "no rows")]
    [InlineData("element,gain_db\n0,1\n#DIV/0!,2", "line 3")]
    [InlineData("element,gain_db\n0,1\n#N/A,2", "line 3")]
    [InlineData("element;gain_db\n0;1\n####;2", "line 3")]
    [InlineData("element,gain_db,phase_deg\n0,n/a,3", "line 2: gain_db is 'n/a'")]
    [InlineData("Antenna,Gain (dB)\nfirst,1", "line 2: Antenna is 'first'")]
    [InlineData("element,gain_db,Gain (dB)\n0,1,1", "names gain_db twice")]
    public void A_table_does_not_lose_rows_in_silence(string text, string cause) =>
        Assert.Contains(
            cause, Assert.Throws<BadInputException>(() => CalibrationTable.Read(Write("c.csv", text), 2)).Message,
            StringComparison.Ordinal);

    [Fact]
    public void Inspect_gives_a_command_that_works_and_solve_warns_of_misreadings()
    {
        WriteChannels();
        string shown = Tool.Call("inspect", In("single0.mat")).Succeeded().Output;
        Assert.Matches("mean power .*\n.*user spread .*\n.*rank .*\n.*correlation", shown);
        string[] command = shown.Split('\n').First(line => line.StartsWith("try ", StringComparison.Ordinal))
            .Split(' ', StringSplitOptions.RemoveEmptyEntries)[2..];
        Assert.Contains("3 users × 4 rx × 6 tx", Tool.Call(command).Succeeded().Output, StringComparison.Ordinal);
        Assert.Contains(
            "--variable B", Tool.Call("inspect", In("compressed.npz")).Succeeded().Output, StringComparison.Ordinal);

        Assert.Contains("--uplink", Warnings(In("c8C.npy"), "--uplink"), StringComparison.Ordinal);
        Assert.Contains("reim", Warnings(In("real1.npy")), StringComparison.Ordinal);
        Assert.Contains("--normalize", Warnings(TestData.Local("awkward/path-loss.npy")), StringComparison.Ordinal);

        static string Warnings(params string[] arguments) =>
            Tool.Call(["solve", .. arguments, "--streams", "1", "--snr-db", "10"]).Succeeded().Errors;
    }

    [Fact]
    public void A_MAT_result_is_the_NumPy_one_for_SciPy_and_Octave()
    {
        // 30 dBm over 100 MHz with a noise figure of 4 dB is 120 dB.
        string[] solve =
            ["solve", TestData.Local("awkward/path-loss.npy"), "--streams", "2", "--sub-arrays", "--baseband-bits", "9"];
        Tool.Call([.. solve, "--snr-db", "120", "--out", In("r.npz")]).Succeeded();
        Tool.Call([.. solve, "--tx-power-dbm", "30", "--bandwidth-mhz", "100", "--noise-figure-db", "4", "--out", In("r.mat")])
            .Succeeded();
        string compare = $"import numpy as n, scipy.io as s; a, b = n.load(r'{In("r.npz")}'), s.loadmat(r'{In("r.mat")}');"
            + "print(','.join(k for k in a if a[k].dtype != b[k].dtype or not n.array_equal(a[k], b[k].reshape(a[k].shape))), "
            + "a['tx_words'][3, 5, 2])";
        string[] printed = Tool.Python(["scipy"], "-c", compare).Split(' ');
        Assert.Equal("latency_us,handover_us", printed[0]);
        Tool.Need(Tool.Works("octave-cli", "--version"), "Octave");
        Assert.Equal(
            printed[1].Trim(),
            Tool.Run("octave-cli", ["--eval", $"load('{In("r.mat")}'); printf('%d', tx_words(4, 6, 3))"]).Output);
    }

    internal static string RealParts(string path, string? variable, string? axes)
    {
        var frame = Slots.Read(path, options: new() { Variable = variable, Axes = axes })[0];
        return string.Join(' ', frame.Values().Select(x => FormattableString.Invariant($"{x.Real}")));
    }

    private string Refusal(string name, string? variable = null) =>
        Assert.Throws<BadInputException>(() => Slots.Read(In(name), options: new() { Variable = variable })).Message;

    private List<(string Name, ChannelFileOptions Options, string Expected)> WriteChannels() =>
    [
        .. Tool.Python(["scipy", "h5py", "pandas"], "tests/python/write_channels.py", Folder)
        .Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(line => line.Split('|'))
            .Select(x => (
                x[0],
                new ChannelFileOptions { Axes = x[1].Length > 0 ? x[1] : null, Variable = x[2].Length > 0 ? x[2] : null },
                x[3])),
    ];
}
