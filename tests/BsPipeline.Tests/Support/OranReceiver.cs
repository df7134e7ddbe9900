namespace BsPipeline.Tests;

/// <summary>What a radio unit is to do in one slot, by antenna-carrier id and then by resource block.</summary>
internal sealed record OranSlot(int Number)
{
    public SortedDictionary<int, OranBeam?[]> Flows { get; } = [];

    public IEnumerable<OranBeam> Beams => Flows.Values.SelectMany(prbs => prbs).OfType<OranBeam>();

    public bool IsSilent => Beams.All(beam => beam.IsIdle || beam.Weights?.All(weight => weight == 0) == true);

    /// <summary>F on one resource block, with a column for each flow.</summary>
    public Matrix Precoder(int prb) => Matrix.Build.DenseOfColumnArrays(Flows.Values.Select(prbs => prbs[prb]!.Weights!));
}

internal sealed record OranBeam(int Id, Complex[]? Weights, bool IsIdle);

/// <summary>
/// A radio unit's control plane that fails the test on anything out of order. It shares no code with the sender.
/// </summary>
internal sealed class OranReceiver(int antennas, int prbs, int slotsPerSubframe = 8, int slotsHeld = 5)
{
    private readonly List<OranSlot> _slots = [];
    private readonly Dictionary<int, int> _sequences = [];
    private readonly Dictionary<int, int> _slotOfBeamId = [];
    private readonly HashSet<(int Eaxc, int Section)> _sections = [];
    private byte[] _bytes = [];
    private int _bit;

    /// <summary>The symbols that every section must claim, at the end of its slot.</summary>
    public int Symbols { get; init; } = 14;

    /// <summary>True to hold the rules of Aerial's radio emulator too.</summary>
    public bool IsAerial { get; init; }

    /// <summary>In each of them every flow covers the whole carrier.</summary>
    public List<OranSlot> Slots
    {
        get
        {
            Assert.All(_slots.SelectMany(slot => slot.Flows.Values).SelectMany(flow => flow), Assert.NotNull);
            return _slots;
        }
    }

    /// <summary>The frames of a pcap file.</summary>
    public static List<byte[]> Frames(string capture)
    {
        byte[] bytes = File.ReadAllBytes(capture);
        List<byte[]> frames = [];
        for (int at = 24; at < bytes.Length; at += 16 + frames[^1].Length)
            frames.Add(bytes.AsSpan(at + 16, BitConverter.ToInt32(bytes, at + 8)).ToArray());
        return frames;
    }

    public List<OranSlot> Read(string capture, int mtu = 1500)
    {
        foreach (byte[] frame in Frames(capture))
        {
            int start = frame[12] == 0x81 ? 18 : 14;
            Assert.Equal([0xAE, 0xFE], frame[(start - 2)..start]);
            Assert.InRange(frame.Length - start, 46, mtu);
            Assert.True(start == 18 || !IsAerial, "Aerial takes only frames with a VLAN tag.");
            Take(frame[start..]);
        }

        return Slots;
    }

    public void Take(byte[] message)
    {
        _bytes = message;
        _bit = 0;
        Assert.Equal(0x1002, Next(16));
        int length = 4 + Next(16), eaxc = Next(16), sequence = Next(8);
        Assert.Equal(Math.Max(length, 46), Math.Max(message.Length, 46));
        Assert.Equal(_sequences.GetValueOrDefault(eaxc), sequence);
        _sequences[eaxc] = (sequence + 1) % 256;
        Assert.Equal(0x8090, Next(16));
        var slot = NextSlot();
        int sections = Next(8), type = Next(8);
        Assert.InRange(type, IsAerial ? 1 : 0, 1);
        _bit += type == 0 ? 48 : 16;
        slot.Flows.TryAdd(eaxc, new OranBeam?[prbs]);
        for (; sections > 0; sections--)
            TakeSection(slot, eaxc, isIdle: type == 0);
        Assert.Equal(8 * length, _bit);
    }

    /// <summary>Slots only go forward, around the 256 frames.</summary>
    private OranSlot NextSlot()
    {
        int frame = Next(8), subframe = Next(4), inSubframe = Next(6), cycle = 2560 * slotsPerSubframe;
        Assert.Equal((true, true, 14 - Symbols), (subframe < 10, inSubframe < slotsPerSubframe, Next(6)));
        int number = (frame * 10 + subframe) * slotsPerSubframe + inSubframe;
        if (_slots is [.., var last])
        {
            int ahead = ((number - last.Number) % cycle + cycle) % cycle;
            Assert.InRange(ahead, 0, cycle / 2);
            if (ahead == 0)
                return last;
            number = last.Number + ahead;
        }

        _sections.Clear();
        _slots.Add(new(number));
        return _slots[^1];
    }

    private void TakeSection(OranSlot slot, int eaxc, bool isIdle)
    {
        Assert.True(_sections.Add((eaxc, Next(12))), "A section id came twice in a slot.");
        Assert.Equal(0, Next(2));
        int first = Next(10), count = Next(8);
        Assert.InRange(count, 1, prbs - first);
        Assert.Equal((0xFFF, Symbols), (Next(12), Next(4)));
        bool hasExtension = Next(1) == 1;
        int beamId = Next(15);
        Assert.Equal(isIdle, beamId == 0);
        Assert.True(!IsAerial || (hasExtension && beamId == 0x7FFF && slotsPerSubframe == 2));
        Assert.InRange(_sections.Count(section => section.Eaxc == eaxc), 1, IsAerial ? 32 : 4096);
        if (!hasExtension)
        {
            Cover(first, count, new(beamId, null, isIdle));
            return;
        }

        int start = _bit;
        Assert.Equal(11, Next(8));
        int words = Next(16);
        Assert.Equal(0, Next(8));
        int step = Next(8), width = (Next(4) + 15) % 16 + 1, method = Next(4);
        Assert.InRange(method, IsAerial ? 1 : 0, 1);
        for (int prb = first; prb < first + count; prb += step)
            Cover(prb, Math.Min(step, first + count - prb), NextBundle(slot, width, exponent: method == 1 ? Next(8) : 0));
        Assert.Equal(0, Next(-(_bit - start) & 31));
        Assert.Equal(32 * words, _bit - start);

        void Cover(int from, int blocks, OranBeam beam)
        {
            Assert.All(slot.Flows[eaxc][from..(from + blocks)], Assert.Null);
            Array.Fill(slot.Flows[eaxc], beam, from, blocks);
        }
    }

    private OranBeam NextBundle(OranSlot slot, int width, int exponent)
    {
        int id = Next(16);
        Assert.InRange(id, IsAerial ? 16528 : 1, 32767);
        Assert.False(_slotOfBeamId.TryGetValue(id, out int used) && slot.Number - used < slotsHeld, $"Beam {id} is in use.");
        _slotOfBeamId[id] = slot.Number;
        return new(id, [.. Enumerable.Range(0, antennas).Select(_ => new Complex(Part(), Part()))], IsIdle: false);

        int Part() => Next(width) << (32 - width) >> (32 - width) << exponent;
    }

    private int Next(int bits)
    {
        int value = 0;
        for (; bits > 0; bits--, _bit++)
            value = value << 1 | _bytes[_bit / 8] >> (7 - _bit % 8) & 1;
        return value;
    }
}
