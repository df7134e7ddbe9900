using System.Text;

namespace BsPipeline.Tests;

public sealed class TraceTests : WithFolder
{
    // One ray that leaves at azimuth 30° on the horizon and arrives from 30° above the x axis.
    // Its path shortens by 2.5 wavelengths.
    internal const string Qd =
        """{"TX":0,"RX":1,"PAA_TX":0,"PAA_RX":0,"Delay":[[1e-7],[9.995833333333e-8]],"Gain":[[-20],[-20]],"Phase":[[1],[1]]"""
        + ""","AODAZ":[[30],[30]],"AODEL":[[90],[90]],"AOAAZ":[[0],[0]],"AOAEL":[[60],[60]]}""" + "\n"
        + """{"tx":1,"rx":0,"delay":[[],[]],"gain":[[],[]],"phase":[[],[]]"""
        + ""","aodaz":[[],[]],"aodel":[[],[]],"aoaaz":[[],[]],"aoael":[[],[]],}""";

    internal const string InSite =
        "Export 3\n57.2957795 1.0E-07 -20 0 30 30 0\n<ue>\n\n<ue>\n237,2957795 9,995833333333E-08 -20 0 30 30 0\n<ue>\n<ue>\n";

    [Theory]
    [InlineData(Qd, null)]
    [InlineData("// exported\n" + Qd, null)]
    [InlineData(InSite, 2)]
    public void A_ray_becomes_its_outer_product_and_turns_between_steps(string text, int? blocksPerStep)
    {
        File.WriteAllText(In("trace"), text.ReplaceLineEndings("\r\n"), Encoding.Unicode);
        var trace = new TraceOptions
        {
            TxArray = "1x3",
            RxArray = "2x1",
            CarrierGhz = 60,
            BlocksPerStep = blocksPerStep,
            SlotsPerStep = 10,
        };
        var frames = Slots.Read(In("trace"), options: new() { Trace = trace });
        Assert.Equal(11, frames.Count);
        for (int slot = 0; slot < frames.Count; slot++)
        {
            var expected = Matrix.Build.Dense(
                2, 3, (m, n) => Complex.FromPolarCoordinates(0.1, 1 + Math.PI / 2 * (m - n + slot)));
            Slots.AssertClose(expected, frames[slot].Channels()[0], 1e-6);
        }

        // Facing the ray, or tilted so that it lies 30° above broadside.
        Slots.AssertClose(Row(0), First(trace with { TxAzimuth = 30 }), 1e-6);
        Slots.AssertClose(Row(-Math.PI / 2), First(trace with { TxArray = "3x1", TxAzimuth = 30, TxTilt = 30 }), 1e-6);

        Matrix First(TraceOptions options) =>
            Slots.Read(In("trace"), options: new() { Trace = options with { RxArray = "1" } })[0].Channels()[0];

        static Matrix Row(double step) => Matrix.Build.Dense(1, 3, (_, n) => Complex.FromPolarCoordinates(0.1, 1 + step * n));
    }

    [Fact]
    [Trait("Category", "Process")]
    public void Clones_of_ray_traces_build_the_arrays_that_NumPy_makes_of_their_rays()
    {
        Tool.Python([], "tests/python/write_traces.py", Folder);
        BuildPublic(Folder, In("qd-realization"), In("F-MOMP"));
        Assert.All(["hotspot-60ghz.npy", "vehicles-73ghz.npy"], name => AssertSameSeries(In(name), In($"public/{name}")));
        Assert.True(File.Exists(In("public/nist-qd/OpenAreaHotspot/qdOutput.json")));
        Assert.True(File.Exists(In("public/insite/ds1/Info_selected.txt")));
    }

    [Fact]
    [Trait("Category", "Process")]
    public void A_vehicles_channel_moves_smoothly_within_a_step()
    {
        Tool.Python([], "tests/python/write_traces.py", Folder);
        AssertMovesSmoothly(In("F-MOMP/data/ds1/Info_selected.txt"), steps: 70);
    }

    /// <summary>Runs the documented command on two vehicles, with the bspipe under test.</summary>
    internal static void BuildPublic(string folder, string qd, string vehicles) => Tool.Python(
        [], "tests/python/build_public.py", qd, vehicles, folder, "--vehicles", "ds1,ds10",
        "--bspipe", Tool.Dotnet, Tool.Assembly);

    internal static void AssertSameSeries(string expectedPath, string actualPath)
    {
        List<CsiFrame> expected = Slots.Read(expectedPath), actual = Slots.Read(actualPath);
        Assert.Equal((expected.Count, expected[0].Shape), (actual.Count, actual[0].Shape));
        foreach (var (wanted, got) in expected.Zip(actual))
            Slots.AssertClose(Algebra.SideBySide(wanted.Channels()), Algebra.SideBySide(got.Channels()), 1e-6);
    }

    /// <summary>For a 73 GHz InSite trace of a vehicle with four panels, in steps of 10 ms.</summary>
    internal static void AssertMovesSmoothly(string path, int steps)
    {
        Assert.Contains(
            "BlocksPerStep", Assert.Throws<BadInputException>(() => Slots.Read(path)).Message, StringComparison.Ordinal);
        using var file = ChannelFile.Open(
            path, new() { Trace = { BlocksPerStep = 4, Links = "0", CarrierGhz = 73, SlotsPerStep = 500 } });

        Assert.Equal((steps - 1) * 500 + 1, file.Slots);

        // Slots are 20 µs apart, in which a vehicle at 30 m/s turns a ray by 0.15 cycles at most. A whole step forgets the phase.
        double Cosine(int slot, int other) =>
            (At(slot).H * At(other)).Trace().Real / Math.Sqrt(At(slot).SquaredNorm * At(other).SquaredNorm);
        Assert.InRange(
            Enumerable.Range(1, 20).Average(step => Cosine(500 * step - 2, 500 * step - 1)),
            Math.Cos(0.15 * Math.Tau), 0.9999);
        Assert.InRange(Enumerable.Range(1, 20).Average(step => Cosine(500 * step - 500, 500 * step - 1)), -1, 0.4);

        Matrix At(int slot)
        {
            var frame = new CsiFrame(file.Shape, SamplePrecision.Double) { Slot = slot };
            file.Read(frame, Slots.Cancellation);
            return frame.Channels()[0];
        }
    }
}
