namespace BsPipeline.Frontends;

/// <summary>How beams are laid out in O-RAN messages.</summary>
/// <param name="BfpBits">The mantissa's width in block floating point; null for plain 16-bit weights.</param>
/// <param name="MaxMessageBytes">What the link leaves for one eCPRI message.</param>
/// <param name="PrbsPerSubband">Resource blocks in a bundle.</param>
/// <param name="SlotsPerSubframe">Slots in a millisecond.</param>
/// <param name="Eaxc">The antenna-carrier id.</param>
internal sealed record OranFormat(int? BfpBits, int MaxMessageBytes, int PrbsPerSubband, int SlotsPerSubframe, int Eaxc)
{
    public const int HeaderBytes = 16, SectionBytes = 14;

    public int BundleBytes(int antennas) => (BfpBits is null ? 2 : 3) + 2 * antennas * (BfpBits ?? 16) / 8;

    /// <summary>A section's extension is padded to 32 bits.</summary>
    public int SectionLength(int antennas, int bundles) => (SectionBytes + bundles * BundleBytes(antennas) + 3) & ~3;
}

internal delegate void MessageSink(ReadOnlySpan<byte> message, long slot);

/// <summary>
/// O-RAN control-plane messages of section type 1 with extension 11: a section per stream in column order, a bundle per
/// subband. A stream whose bundles do not fit one message continues in a section with the same id and later resource blocks.
/// </summary>
internal sealed class OranEncoder(BeamformerOptions options, OranFormat format, MessageSink sink)
{
    private const int MaxSections = 255, MaxPrbs = 255;

    private readonly Complex[] _precoders = new Complex[options.Subbands * options.TxAntennas * options.TotalStreams];
    private readonly short[] _bundle = new short[2 * options.TxAntennas];
    private readonly byte[] _message = new byte[format.MaxMessageBytes];
    private readonly int _antennas = options.TxAntennas;
    private int _length = OranFormat.HeaderBytes, _sections;
    private byte _sequence;

    /// <summary>One scale per slot takes the largest real or imaginary part to 32767.</summary>
    public void Encode(BeamConfiguration beams)
    {
        int streams = beams.Users * beams.Streams, each = _antennas * streams;
        for (int subband = 0; subband < beams.Subbands; subband++)
            beams.GetPrecoder(_precoders.AsSpan(subband * each, each), subband);
        double largest = 0;
        foreach (var weight in _precoders.AsSpan(0, beams.Subbands * each))
            largest = double.MaxNative(largest, double.MaxNative(Math.Abs(weight.Real), Math.Abs(weight.Imaginary)));
        Send(beams.Slot, streams, largest > 0 ? short.MaxValue / largest : 0);
    }

    /// <summary>Zero weights for every stream.</summary>
    public void EncodeSilence(long slot) => Send(slot, options.TotalStreams, 0);

    private void Send(long slot, int streams, double scale)
    {
        int together = Math.Min(options.Subbands, MaxPrbs / format.PrbsPerSubband);
        while (OranFormat.HeaderBytes + format.SectionLength(_antennas, together) > _message.Length)
            together--;
        _length = OranFormat.HeaderBytes;
        _sections = 0;
        for (int stream = 0; stream < streams; stream++)
        {
            for (int first = 0; first < options.Subbands; first += together)
            {
                int bundles = Math.Min(together, options.Subbands - first);
                if (_sections == MaxSections || _length + format.SectionLength(_antennas, bundles) > _message.Length)
                    Flush(slot);
                AddSection(stream, streams, first, bundles, scale);
            }
        }

        if (_sections > 0)
            Flush(slot);
    }

    private void AddSection(int stream, int streams, int firstSubband, int bundles, double scale)
    {
        const int EveryResourceElement = 0xFFF, Symbols = 14, ExtensionType = 11;
        int length = format.SectionLength(_antennas, bundles), beam = 1 + stream * options.Subbands + firstSubband;
        var bits = new BitWriter(_message.AsSpan(_length, length));
        bits.Put(stream, 12).Put(0, 2).Put(firstSubband * format.PrbsPerSubband, 10).Put(bundles * format.PrbsPerSubband, 8);
        bits.Put(EveryResourceElement, 12).Put(Symbols, 4).Put(1, 1).Put(beam, 15);
        bits.Put(ExtensionType, 8).Put((length - 8) / 4, 16).Put(0, 8)
            .Put(format.PrbsPerSubband, 8).Put(format.BfpBits ?? 0, 4).Put(format.BfpBits is null ? 0 : 1, 4);
        for (int bundle = 0; bundle < bundles; bundle++)
        {
            for (int antenna = 0; antenna < _antennas; antenna++)
            {
                var weight = _precoders[((firstSubband + bundle) * _antennas + antenna) * streams + stream] * scale;
                _bundle[2 * antenna] = (short)Math.Round(weight.Real);
                _bundle[2 * antenna + 1] = (short)Math.Round(weight.Imaginary);
            }

            AddBundle(ref bits, beam + bundle);
        }

        bits.PadToEnd();
        _length += length;
        _sections++;
    }

    private void AddBundle(ref BitWriter bits, int beam)
    {
        int width = format.BfpBits ?? 16, max = (1 << (width - 1)) - 1, exponent = 0;
        foreach (short part in _bundle)
        {
            while (part >> exponent > max || part >> exponent < -max - 1)
                exponent++;
        }

        if (format.BfpBits is not null)
            bits.Put(exponent, 8);
        bits.Put(beam, 16);
        foreach (short part in _bundle)
            bits.Put(Math.Min((part + (1 << exponent >> 1)) >> exponent, max), width);
    }

    private void Flush(long slot)
    {
        const int Downlink = 0x90, SectionType = 1;
        long perFrame = 10L * format.SlotsPerSubframe;
        long inCycle = (slot % (256 * perFrame) + 256 * perFrame) % (256 * perFrame);
        var bits = new BitWriter(_message);
        bits.Put(0x1002, 16).Put(_length - 4, 16).Put(format.Eaxc, 16).Put(_sequence++, 8).Put(0x80, 8);
        bits.Put(Downlink, 8)
            .Put((int)(inCycle / perFrame), 8)
            .Put((int)(inCycle % perFrame / format.SlotsPerSubframe), 4)
            .Put((int)(inCycle % format.SlotsPerSubframe), 6)
            .Put(0, 6);
        bits.Put(_sections, 8).Put(SectionType, 8).Put(0, 16);
        sink(_message.AsSpan(0, _length), slot);
        _length = OranFormat.HeaderBytes;
        _sections = 0;
    }

    /// <summary>Big-endian fields of up to 16 bits.</summary>
    private ref struct BitWriter(Span<byte> bytes)
    {
        private readonly Span<byte> _bytes = bytes;
        private uint _pending;
        private int _count, _position;

        [System.Diagnostics.CodeAnalysis.UnscopedRef]
        public ref BitWriter Put(int value, int width)
        {
            _pending = _pending << width | (uint)(value & ((1 << width) - 1));
            _count = _count + width;
            for (; _count >= 8; _count -= 8)
                _bytes[_position++] = (byte)(_pending >> (_count - 8));
            return ref this;
        }

        public readonly void PadToEnd() => _bytes[_position..].Clear();
    }
}
