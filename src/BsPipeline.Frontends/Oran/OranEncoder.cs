namespace BsPipeline.Frontends;

/// <summary>
/// O-RAN control-plane messages. Each flow has its own antenna-carrier id and sequence counter, and the same sections. They are
/// of type 1, with the weights in extension 11 or with a beam id alone.
/// </summary>
internal sealed class OranEncoder
{
    private const int MaxSectionsPerMessage = 255, EveryResourceElement = 0xFFF, WeightsExtension = 11;

    // The header of section type 0 is longer by this.
    private const int IdleHeaderExtraBytes = 4;

    private readonly OranFormat _format;
    private readonly IOranLink _link;
    private readonly WeightScale _scale;
    private readonly OranSection[] _sections;
    private readonly Complex[] _precoders;
    private readonly short[] _bundle;
    private readonly byte[] _message, _sequences;
    private readonly int _antennas;
    private int _length, _sectionCount, _nextBeamId, _layers;

    public OranEncoder(BeamformerOptions options, OranFormat format, IOranLink link)
    {
        _format = format;
        _link = link;
        _scale = new(options, format.Level);
        _antennas = options.TxAntennas;
        _sections = format.Sections(_antennas);
        _precoders = new Complex[format.SendsWeights ? options.Subbands * _antennas * options.TotalStreams : 0];
        _bundle = new short[2 * _antennas];
        _message = new byte[format.MaxMessageBytes];
        _sequences = new byte[format.Flows(options)];
        _nextBeamId = format.FirstBeamId;
    }

    private enum SectionType
    {
        Idle,
        Data,
    }

    /// <summary>All weights of a slot share one scale.</summary>
    public void Encode(BeamConfiguration beams, long slot)
    {
        if (!_format.SendsWeights)
        {
            for (int chain = 0; chain < beams.TxChains; chain++)
                SendPlain(chain, slot, SectionType.Data, _format.BeamId(chain, beams.TxBeams[chain]));
            return;
        }

        _layers = beams.Users * beams.Streams;
        int each = _antennas * _layers;
        for (int subband = 0; subband < beams.Subbands; subband++)
            beams.GetPrecoder(_precoders.AsSpan(subband * each, each), subband);
        double scale = _scale.Of(_precoders.AsSpan(0, beams.Subbands * each), _layers);
        for (int layer = 0; layer < _layers; layer++)
            SendWeights(layer, slot, scale);
    }

    /// <summary>Zero weights for every layer. No beam id means silence, so without weights the slot is declared idle.</summary>
    public void EncodeSilence(long slot)
    {
        _layers = _sequences.Length;
        for (int flow = 0; flow < _sequences.Length; flow++)
        {
            if (_format.SendsWeights)
                SendWeights(flow, slot, scale: 0);
            else
                SendPlain(flow, slot, SectionType.Idle, beamId: 0);
        }
    }

    private void PutSection(ref BitWriter bits, int id, OranSection section, bool hasExtension, int beamId)
    {
        bits.Put(id, 12).Put(0, 2).Put(section.FirstPrb, 10).Put(section.Bundles * section.PrbsPerBundle, 8);
        bits.Put(EveryResourceElement, 12).Put(_format.Slots.Symbols, 4).Put(hasExtension ? 1 : 0, 1).Put(beamId, 15);
    }

    private void SendPlain(int flow, long slot, SectionType type, int beamId)
    {
        Begin(type);
        for (int id = 0; id < _sections.Length; id++)
        {
            var bits = new BitWriter(Append(OranFormat.PlainSectionBytes));
            PutSection(ref bits, id, _sections[id], hasExtension: false, beamId);
        }

        Flush(flow, slot, type);
    }

    private void SendWeights(int layer, long slot, double scale)
    {
        Begin(SectionType.Data);
        for (int id = 0; id < _sections.Length; id++)
        {
            var section = _sections[id];
            int length = _format.SectionBytes(_antennas, section.Bundles);
            if (_sectionCount == MaxSectionsPerMessage || _length + length > _message.Length)
                Flush(layer, slot, SectionType.Data);
            var bits = new BitWriter(Append(length));
            PutSection(ref bits, id, section, hasExtension: true, _format.SectionBeamId ?? _nextBeamId);
            bits.Put(WeightsExtension, 8).Put((length - OranFormat.PlainSectionBytes) / 4, 16).Put(0, 8);
            bits.Put(section.PrbsPerBundle, 8).Put(_format.BfpBits ?? 0, 4).Put(_format.BfpBits is null ? 0 : 1, 4);
            for (int bundle = 0; bundle < section.Bundles; bundle++)
            {
                Quantize(section.FirstSubband + bundle, layer, scale);
                PutBundle(ref bits);
            }

            bits.PadToEnd();
        }

        Flush(layer, slot, SectionType.Data);
    }

    private void Quantize(int subband, int layer, double scale)
    {
        for (int antenna = 0; antenna < _antennas; antenna++)
        {
            var weight = _precoders[(subband * _antennas + antenna) * _layers + layer] * scale;
            _bundle[2 * antenna] = (short)Math.Round(weight.Real);
            _bundle[2 * antenna + 1] = (short)Math.Round(weight.Imaginary);
        }
    }

    /// <summary>
    /// A radio keeps weights under their id until their slot has come, so each bundle takes the next id in turn.
    /// </summary>
    private void PutBundle(ref BitWriter bits)
    {
        int width = _format.BfpBits ?? 16, max = (1 << (width - 1)) - 1, exponent = 0;
        foreach (short part in _bundle)
        {
            while (part >> exponent > max || part >> exponent < -max - 1)
                exponent++;
        }

        if (_format.BfpBits is not null)
            bits.Put(exponent, 8);
        bits.Put(_nextBeamId, 16);
        _nextBeamId = _nextBeamId == _format.LastBeamId ? _format.FirstBeamId : _nextBeamId + 1;
        foreach (short part in _bundle)
            bits.Put(Math.Min((part + (1 << exponent >> 1)) >> exponent, max), width);
    }

    private void Begin(SectionType type)
    {
        _length = OranFormat.HeaderBytes + (type == SectionType.Idle ? IdleHeaderExtraBytes : 0);
        _sectionCount = 0;
    }

    private Span<byte> Append(int sectionBytes)
    {
        _sectionCount++;
        _length += sectionBytes;
        return _message.AsSpan(_length - sectionBytes, sectionBytes);
    }

    private void Flush(int flow, long slot, SectionType type)
    {
        const int RealTimeControl = 0x1002, WholeMessage = 0x80, Downlink = 0x90;
        int perSubframe = _format.SlotsPerSubframe, perFrame = 10 * perSubframe, cycle = 256 * perFrame;
        int inCycle = (int)((slot % cycle + cycle) % cycle);
        var bits = new BitWriter(_message);
        bits.Put(RealTimeControl, 16).Put(_length - 4, 16).Put(_format.FirstEaxc + flow, 16);
        bits.Put(_sequences[flow], 8).Put(WholeMessage, 8).Put(Downlink, 8);
        bits.Put(inCycle / perFrame, 8).Put(inCycle % perFrame / perSubframe, 4).Put(inCycle % perSubframe, 6);
        bits.Put(SlotPattern.SymbolsPerSlot - _format.Slots.Symbols, 6);
        bits.Put(_sectionCount, 8).Put((int)type, 8).Put(0, 16);
        if (type == SectionType.Idle)
        {
            // The frame structure: log₂ of the smallest FFT that holds the carrier, and the numerology.
            bits.Put(Math.Clamp(int.Log2(12 * _format.Prbs) + 1, 7, 12), 4).Put(int.Log2(perSubframe), 4).Put(0, 16).Put(0, 8);
        }

        _link.Send(_message.AsSpan(0, _length), slot);
        _sequences[flow]++;
        Begin(type);
    }
}
