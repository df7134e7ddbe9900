using System.Runtime.InteropServices;

namespace BsPipeline.Tests;

/// <summary>Streams that are cut into messages anywhere, and messages that are lost.</summary>
public sealed class FrameCutterTests
{
    private static readonly CsiShape Shape = new(2, 2, 3);
    private static readonly List<CsiFrame> Frames = Slots.Emulate(Shape, 60, SamplePrecision.Single);
    private static readonly byte[] Samples = [.. Frames.SelectMany(frame => frame.Bytes.ToArray())];

    private readonly InputEvents _events = new();

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 8)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Frames_are_found_between_garbage_and_frames_that_are_too_large(int seed)
    {
        var random = new Random(seed);
        byte[] large = Encode(Slots.Emulate(new(2, 9, 9), 1, SamplePrecision.Single)[0]);
        byte[] stream =
        [
            .. Frames.SelectMany(frame => random.Next(4) switch
            {
                0 => [.. random.GetItems("BSPF\0"u8, random.Next(1, 100)), .. Encode(frame)],
                1 => [.. large, .. Encode(frame)],
                _ => Encode(frame),
            }),
        ];
        var cutter = new WireFrameCutter(_events, 200);
        var found = Cut(stream, random, 1).SelectMany(message => Feed(cutter, message.Bytes)).ToList();
        Assert.Equal(Frames.Select(Encode), found.Where(bytes => bytes.Length == Encode(Frames[0]).Length));
        Assert.Contains(found, bytes => bytes.Length >= WireHeader.Bytes && large.AsSpan().StartsWith(bytes));
        Assert.False(cutter.End());
    }

    [Fact]
    public void A_message_that_starts_a_frame_ends_the_one_that_was_cut_short()
    {
        var cutter = new WireFrameCutter(_events, 200);
        Assert.Empty(Feed(cutter, Encode(Frames[0])[..100]));
        Assert.Equal([Encode(Frames[1])], Feed(cutter, Encode(Frames[1])));
        Assert.Equal(1, _events.CountOf(InputEvent.Truncated));
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Bare_samples_may_be_cut_at_any_byte(int seed)
    {
        var cutter = Raw();
        var found = Cut(Samples, new(seed), 1).SelectMany(message => Feed(cutter, message.Bytes)).ToList();
        Assert.Equal(Frames.Select(Encode), found);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void The_count_of_items_finds_the_frames_again_after_a_loss(int seed)
    {
        int itemBytes = new[] { 2, 4, 8, 96 }[seed % 4];
        var cutter = Raw();
        var kept = Cut(Samples, new(seed), itemBytes).Where((_, i) => i % 7 != 0).ToList();
        var found = kept.SelectMany(message => Feed(cutter, message.Bytes, message.Start / itemBytes)).ToList();
        Assert.All(found, bytes => Assert.Equal(Encode(Frames[(int)MemoryMarshal.Read<WireHeader>(bytes).Slot]), bytes));
        Assert.InRange(found.Count, 25, 59);
        Assert.InRange(_events.CountOf(InputEvent.SamplesLost), 2, 60);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_sender_that_starts_over_starts_a_frame_and_the_slots_go_on(bool hasTags)
    {
        var cutter = Raw();
        Assert.Equal(2, Feed(cutter, Samples[..200], hasTags ? 0 : null).Count);
        Assert.True(hasTags || cutter.End());
        byte[] frame = Assert.Single(Feed(cutter, Samples[..100], hasTags ? 0 : null));
        Assert.Equal(2, MemoryMarshal.Read<WireHeader>(frame).Slot);
        Assert.Equal(Samples[..96], frame[^96..]);
    }

    [Fact]
    public void No_damaged_tag_header_throws_or_reaches_past_its_message()
    {
        var random = new Random(1);
        byte[] whole = Convert.FromHexString(
            "F05F01" + "0700000000000000" + "0100000000000000" + "0800000000000000"
            + "0200026162" + "0A0400000001010000000000" + "01");
        Assert.Equal(new GnuRadioHeader(whole.Length, 7), GnuRadioHeader.Find([.. whole, 1, 2, 3]));
        Assert.All(Enumerable.Range(0, whole.Length), length => Assert.Null(GnuRadioHeader.Find(whole.AsSpan(0, length))));
        for (int trial = 0; trial < 20_000; trial++)
        {
            byte[] damaged = [.. whole, .. new byte[20]];
            damaged[random.Next(3, damaged.Length)] = (byte)random.Next(trial % 2 == 0 ? 16 : 256);
            damaged[random.Next(3, damaged.Length)] = (byte)random.Next(256);
            Assert.InRange(GnuRadioHeader.Find(damaged)?.Bytes ?? 19, 19, damaged.Length);
        }
    }

    private static byte[] Encode(CsiFrame frame)
    {
        byte[] bytes = new byte[CsiCodec.MaxBytes(frame.Shape, frame.Precision)];
        return bytes[..CsiCodec.Encode(frame, bytes)];
    }

    private static IEnumerable<(int Start, byte[] Bytes)> Cut(byte[] stream, Random random, int itemBytes)
    {
        for (int start = 0, length; start < stream.Length; start += length)
        {
            length = Math.Min(itemBytes * random.Next(1, 400 / itemBytes), stream.Length - start);
            yield return (start, stream[start..(start + length)]);
        }
    }

    private static List<byte[]> Feed(FrameCutter cutter, byte[] message, long? firstItem = null)
    {
        List<byte[]> frames = [];
        for (cutter.Add(message, firstItem); cutter.HasMore;)
        {
            if (cutter.Next() is { IsEmpty: false } frame)
                frames.Add(frame.ToArray());
        }

        return frames;
    }

    private RawFrameCutter Raw()
    {
        var cutter = new RawFrameCutter(_events, Shape, new() { Raw = RawFormat.Complex64 });
        cutter.Describe(0, Frames[0].NoisePower);
        return cutter;
    }
}
