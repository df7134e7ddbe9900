namespace BsPipeline.Tests;

/// <summary>Tables from files and from the built-in form, and the settings that do not go with them.</summary>
public sealed class TableFileTests : WithFolder
{
    private const string Header = "beam,element,re,im\n";

    [Theory]
    [InlineData("beam,element,re,im\n0,0,1,0\n0,1,0,1\n1,1,-0.1,0\n1,0,0,0\n")]
    [InlineData("Panel A\r\nBeam ID;Element;Gain (dB);Phase (deg)\r\n0;0;0;0\r\n0;1;0;90\r\n1;0;-inf;0\r\n1;1;-20,0;180\r\n")]
    public void A_csv_has_parts_or_gains_and_phases(string text) =>
        Assert.Equal(new BeamTable([1, Complex.ImaginaryOne, 0, -0.1], 2), BeamTableFile.Read(Write("t.csv", text)));

    [Theory]
    [InlineData(Header + "1,1,1,0\n", "beam 0 has no row for element 0")]
    [InlineData(Header + "0,0,1,0\n0,0,1,0\n", "line 3: beam 0 has a row for element 0 already")]
    [InlineData(Header + "0,0,nan,0\n", "line 2: the weight is not finite")]
    [InlineData(Header + "0,0,0,0\n", "every weight is zero")]
    [InlineData(Header + "0,0,1e20,0\n", "beam 0 has a norm of")]
    [InlineData(Header + "2000000000,0,1,0\n", "past the limits")]
    [InlineData(Header, "no rows")]
    [InlineData("beam,element,amplitude,phase_deg\n0,0,1,0\n", "'amplitude' is not clear")]
    [InlineData("1,2\n3,4\n", "no header with beam, element")]
    public void A_bad_csv_is_refused_with_its_cause(string text, string cause)
    {
        var error = Assert.Throws<BadInputException>(() => BeamTableFile.Read(Write("t.csv", text)));
        Assert.Contains(cause, error.Message, StringComparison.Ordinal);
    }

    [Fact]
    [Trait("Category", "Process")]
    public void Numpy_and_matlab_files_give_the_same_table()
    {
        Tool.Python(["scipy"], "-c", """
            import sys, numpy as np, scipy.io
            t = np.arange(6).reshape(3, 2) + 1j
            np.save(sys.argv[1] + "/c.npy", t)
            np.save(sys.argv[1] + "/f.npy", np.asfortranarray(t.astype("c8")))
            np.save(sys.argv[1] + "/parts.npy", np.stack([t.real, t.imag], -1).astype("i2"))
            np.savez(sys.argv[1] + "/two.npz", tx=t, rx=2 * t)
            scipy.io.savemat(sys.argv[1] + "/t.mat", {"codebook": t, "angles": np.arange(3)})
            """, Folder);
        var expected = new BeamTable([.. Enumerable.Range(0, 6).Select(i => new Complex(i, 1))], 2);
        Assert.All(["c.npy", "f.npy", "parts.npy", "two.npz?variable=tx", "t.mat"],
            name => Assert.Equal(expected, BeamTableFile.Read(In(name))));
        var error = Assert.Throws<BadInputException>(() => BeamTableFile.Read(In("two.npz")));
        Assert.Contains("?variable=NAME", error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("dft", false, 64, 64)]
    [InlineData("DFT:2", false, 256, 64)]
    [InlineData("dft:2", true, 64, 16)]
    [InlineData("dft:1x64:4", false, 256, 64)]
    public void The_built_in_table_suits_the_array(string setting, bool subArrays, int beams, int elements)
    {
        var options = new BeamformerOptions { Users = 4, Streams = 1, SubArrays = subArrays };
        var table = BeamTableFile.Load(options, setting, null, Settings.Plain).TxTable!;
        Assert.Equal((beams, elements), (table.Beams, table.Elements));
    }

    [Fact]
    public void Dft_beams_step_along_the_columns_first()
    {
        var table = BeamTable.Dft(2, 2, oversampling: 2);
        Assert.Equal([0.5, new(0, 0.5), 0.5, new(0, 0.5)], table[1].ToArray());
        Assert.Equal([0.5, 0.5, new(0, 0.5), new(0, 0.5)], table[4].ToArray());
    }

    [Fact]
    public void Tables_that_do_not_fit_are_refused()
    {
        var options = new BeamformerOptions { Users = 4, Streams = 1 };
        var panel = BeamTable.Dft(4, 4);
        Refused(options with { TxTable = panel }, "the base station has 64 antennas", "or set SubArrays");
        Refused(options with { RxTable = BeamTable.Dft(2, 2) }, "4 beams × 4 elements", "a user has 16 antennas");
        Refused(options with { RxTable = new(panel[0], 16), RxChains = 2 }, "2 chains on the same antennas");
        Refused(options with { RxTable = panel, BeamSpace = true }, "RxTable is set", "BeamSpace");
        Refused(options with { RxTable = panel, Digital = true }, "a digital array has no beams");
        Refused(options with { BeamSpace = true, TxChains = 5 }, "5 chains do not divide");
        Refused(options with { StrongestBeams = true }, "no beams to take the strongest of");

        static void Refused(BeamformerOptions bad, params string[] parts)
        {
            var error = Assert.Throws<BadInputException>(() => new Beamformer(bad, SamplePrecision.Single));
            Assert.All(parts, part => Assert.Contains(part, error.Message, StringComparison.Ordinal));
        }
    }
}
