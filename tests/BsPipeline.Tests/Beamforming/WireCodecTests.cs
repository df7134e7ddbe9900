using System.Text.Json;

namespace BsPipeline.Tests;

public sealed class WireCodecTests : WithFolder
{
    private const SamplePrecision Precision = SamplePrecision.Double;

    private static BeamformerOptions Options => new() { Users = 3, RxAntennas = 2, TxAntennas = 8, Streams = 1 };

    [Theory]
    [InlineData(SamplePrecision.Single, CsiReply.None, 3)]
    [InlineData(SamplePrecision.Double, CsiReply.Paced, 2)]
    [InlineData(SamplePrecision.Single, CsiReply.LockStep, 0)]
    public void Csi_comes_back_as_it_was_sent(SamplePrecision precision, CsiReply reply, int users)
    {
        var sent = Slots.Emulate(Options.Shape, 1, precision)[0];
        sent.Cell = 7;
        sent.Slot = 1L << 40;
        sent.UserIds[0] = 99;
        sent.Weights[1] = 0.25f;
        sent.Users = users;
        byte[] bytes = new byte[WireCodec.MaxCsiBytes(sent.Shape, precision)];
        int length = WireCodec.EncodeCsi(sent, bytes, reply);

        var received = new CsiFrame(sent.Shape, SamplePrecision.Double);
        var header = WireCodec.DecodeCsi(bytes, received);
        Assert.Equal(length, WireCodec.ReadHeader(bytes.AsSpan(0, WireCodec.HeaderBytes)).FrameBytes);
        Assert.Equal((FrameKind.Csi, reply, users), (header.Kind, header.Reply, header.Shape.Users));
        Assert.Equal((7, sent.Slot, sent.NoisePower), (received.Cell, received.Slot, received.NoisePower));
        Assert.Equal(sent.UserIds, received.UserIds);
        Assert.Equal(sent.Weights, received.Weights);
        Assert.Equal(sent.Values(), received.Values());
    }

    [Theory]
    [InlineData(false, false, null)]
    [InlineData(true, false, null)]
    [InlineData(false, true, 12)]
    public void Beams_come_back_as_they_were_sent(bool digital, bool subArrays, int? basebandBits)
    {
        var options = Options with { Digital = digital, SubArrays = subArrays, BasebandBits = basebandBits };
        var sent = Solve(options);
        var received = new BeamConfiguration(options);
        var header = WireCodec.DecodeBeams(Encode(sent), received);

        Assert.Equal((FrameKind.Beams, 0.1), (header.Kind, header.NoisePower));
        Assert.Equal(Rejection.None, received.Rejection);
        Assert.Equal(sent.Rates, received.Rates);
        Assert.Equal(sent.Precoder(), received.Precoder());
        Assert.Equal(sent.Combiner(2), received.Combiner(2));
        Assert.Equal(Encode(sent), Encode(received));
    }

    [Fact]
    public void A_mute_is_only_a_header()
    {
        byte[] bytes = new byte[WireCodec.HeaderBytes];
        Assert.Equal(bytes.Length, WireCodec.EncodeMute(7, 41, bytes));
        var header = WireCodec.ReadHeader(bytes);
        Assert.Equal((FrameKind.Mute, 7, 41L, bytes.Length), (header.Kind, header.Cell, header.Slot, header.FrameBytes));
    }

    [Fact]
    public void Bad_frames_are_refused_with_their_cause()
    {
        var beams = Solve(Options);
        byte[] good = Encode(beams);
        Refused(good[..10], "only 10");
        Refused(good[..^1], "read the rest");
        Refused(Changed(0), "BSPF");
        Refused(Changed(5), "version 257");
        Refused(Changed(16), "header has a wrong checksum");
        Refused(Changed(good.Length - 1), "payload has a wrong checksum");
        Refused(Encode(Solve(Options with { TxAntennas = 16 })), "16 tx");
        Refused(Encode(Solve(Options with { PhaseBits = 3 })), "3 phase bits");
        Refused(Encode(Solve(Options with { SubArrays = true })), ", sub-arrays");
        Refused(Encode(Solve(Options with { BasebandBits = 12 })), "fixed-point");
        Assert.Equal(good, Encode(beams));

        var csi = new CsiFrame(Options.Shape, Precision);
        var wrongKind = Assert.Throws<BadInputException>(() => WireCodec.DecodeCsi(good, csi));
        Assert.Contains("Beams, not Csi", wrongKind.Message, StringComparison.Ordinal);

        beams.WritableTxWords[0] = (ushort)(1 << beams.PhaseBits);
        Refused(Encode(beams), "has a word");
        Assert.Equal(Rejection.BadFrame, beams.Rejection);

        byte[] Changed(int index) => [.. good[..index], (byte)(good[index] ^ 1), .. good[(index + 1)..]];

        void Refused(byte[] bytes, string cause)
        {
            var error = Assert.Throws<BadInputException>(() => WireCodec.DecodeBeams(bytes, beams));
            Assert.Contains(cause, error.Message, StringComparison.Ordinal);
        }
    }

    [Fact]
    public void A_short_destination_is_refused()
    {
        byte[] bytes = new byte[WireCodec.HeaderBytes - 1];
        Assert.Throws<ArgumentException>("destination", () => WireCodec.EncodeCsi(new(Options.Shape, Precision), bytes));
        Assert.Throws<ArgumentException>("destination", () => WireCodec.EncodeBeams(Solve(Options), 1, Precision, bytes));
        Assert.Throws<ArgumentException>("destination", () => WireCodec.EncodeMute(0, 0, bytes));
    }

    [Fact]
    public void A_frame_allocates_nothing()
    {
        var csi = new CsiFrame(Options.Shape, SamplePrecision.Single);
        var beams = Solve(Options);
        byte[] bytes = new byte[1 << 16];
        AllocatedByAllKinds();
        Assert.Equal(0, AllocatedByAllKinds());

        long AllocatedByAllKinds()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            WireCodec.EncodeCsi(csi, bytes);
            WireCodec.DecodeCsi(bytes, csi);
            WireCodec.EncodeBeams(beams, 1, SamplePrecision.Single, bytes);
            WireCodec.DecodeBeams(bytes, beams);
            WireCodec.EncodeMute(0, 0, bytes);
            WireCodec.ReadHeader(bytes);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }
    }

    [Fact]
    [Trait("Category", "Process")]
    public void The_python_client_agrees()
    {
        var beams = Solve(Options);
        byte[] mute = new byte[WireCodec.HeaderBytes];
        WireCodec.EncodeMute(7, 41, mute);
        File.WriteAllBytes(In("frames"), [.. Encode(beams), .. mute]);
        using var read = JsonDocument.Parse(Tool.Python([], "tests/python/check_codec.py", Folder));

        var precoder = new Complex[beams.TxAntennas * beams.Users];
        beams.GetPrecoder(precoder);
        Assert.Equal(beams.Rates.ToArray(), Numbers("rates"));
        Assert.Equal(precoder, Numbers("real").Zip(Numbers("imaginary"), (re, im) => new Complex(re, im)), Within(1e-6));
        Assert.Equal([(int)FrameKind.Mute, 7, 41], Numbers("mute"));

        Complex[] channel = [.. Enumerable.Range(0, 48).Select(i => new Complex(i, i - 47))];
        var csi = new CsiFrame(Options.Shape, SamplePrecision.Single);
        byte[] fromPython = File.ReadAllBytes(In("csi"));
        Assert.Equal(CsiReply.LockStep, WireCodec.DecodeCsi(fromPython, csi).Reply);
        Assert.Equal(channel, csi.Values());
        Assert.Equal([9, 4, 6], csi.UserIds.ToArray());
        byte[] again = new byte[fromPython.Length];
        WireCodec.EncodeCsi(csi, again, CsiReply.LockStep);
        Assert.Equal(fromPython, again);
        WireCodec.DecodeCsi(File.ReadAllBytes(In("csi16")), csi);
        Assert.Equal(channel, csi.Values(), Within(47.0 / short.MaxValue));

        double[] Numbers(string name) => read.RootElement.GetProperty(name).Deserialize<double[]>()!;
    }

    private static Func<Complex, Complex, bool> Within(double distance) => (a, b) => (a - b).Magnitude < distance;

    private static BeamConfiguration Solve(BeamformerOptions options) =>
        Slots.Solve(Slots.Emulate(options.Shape, 1, Precision), options)[0];

    private static byte[] Encode(BeamConfiguration beams)
    {
        byte[] bytes = new byte[WireCodec.MaxBeamBytes(beams.Options, Precision)];
        return bytes[..WireCodec.EncodeBeams(beams, 0.1, Precision, bytes)];
    }
}
