namespace BsPipeline.Csi;

/// <summary>
/// Makes a frame of all users from every so many bare samples, numbered by their place in the stream. Nothing in the samples
/// marks a frame's start, so only GNU Radio's count of items can find it again after a loss.
/// </summary>
internal sealed class RawFrameCutter : FrameCutter
{
    private readonly byte[] _frame;
    private readonly int _samplesStart, _sampleBytes;
    private WireHeader _header;
    private (long FirstItem, int Bytes)? _lastMessage;
    private long _position, _itemBytes, _firstSlot, _nextSlot;
    private bool _isWhole = true;

    public RawFrameCutter(InputEvents events, CsiShape shape, ZeroMqOptions options)
        : base(events)
    {
        bool isInteger = options.Raw == RawFormat.Int16;
        _header = new()
        {
            Kind = WireKind.Csi,
            Users = (ushort)shape.Users,
            RxAntennas = (ushort)shape.RxAntennas,
            TxAntennas = (ushort)shape.TxAntennas,
            Subbands = (ushort)shape.Subbands,
            Numbers = isInteger ? WireNumbers.ScaledInt16 : WireNumbers.Complex64,
            Scale = isInteger ? (float)(options.Scale ?? 1.0 / 32768) : 0,
        };
        _sampleBytes = shape.Samples * _header.NumberBytes;
        _frame = new byte[WireHeader.Bytes + CsiCodec.PayloadBytes(_header)];
        _samplesStart = _frame.Length - _sampleBytes;
        var payload = new PayloadCursor(_frame.AsSpan(WireHeader.Bytes));
        Enumerable.Range(0, shape.Users).ToArray().CopyTo(payload.Take<int>(shape.Users));
        payload.Take<float>(shape.Users).Fill(1);
    }

    /// <summary>Gives the frames what bare samples do not say.</summary>
    public void Describe(int cell, double noisePower)
    {
        _header.Cell = cell;
        _header.NoisePower = noisePower;
    }

    public override void Add(Memory<byte> message, long? firstItem)
    {
        if (firstItem is not { } item || Follow(item, message.Length))
            Rest = message;
    }

    /// <summary>Passes over samples that were refused.</summary>
    public void Skip(int bytes)
    {
        _position += bytes;
        _isWhole = false;
    }

    public override Span<byte> Next()
    {
        while (HasMore)
        {
            int filled = (int)(_position % _sampleBytes);
            _isWhole |= filled == 0;
            var part = Consume(_sampleBytes - filled);
            part.CopyTo(_frame.AsSpan(_samplesStart + filled));
            _position += part.Length;
            if (_position % _sampleBytes != 0 || !_isWhole)
                continue;
            _nextSlot = _firstSlot + _position / _sampleBytes;
            _header.Slot = _nextSlot - 1;
            return _frame.AsSpan(0, _header.Seal(_frame, _frame.Length - WireHeader.Bytes));
        }

        return [];
    }

    /// <summary>The next stream starts with a frame, and its slot numbers go on from these.</summary>
    public override bool End()
    {
        bool isInside = _isWhole && _position % _sampleBytes != 0;
        _firstSlot = _nextSlot;
        _position = _itemBytes = 0;
        _lastMessage = null;
        Rest = default;
        return isInside;
    }

    /// <summary>Moves to a message's place in the stream, and returns false while that is not known.</summary>
    private bool Follow(long firstItem, int bytes)
    {
        if (firstItem <= _lastMessage?.FirstItem && End())
            Events.Count(InputEvent.Truncated);

        // An item may be half a sample or a whole frame. A lost message only makes it look smaller.
        if (_lastMessage is var (before, bytesBefore) && firstItem > before && bytesBefore % (firstItem - before) == 0)
            _itemBytes = Math.Max(_itemBytes, bytesBefore / (firstItem - before));
        _lastMessage = (firstItem, bytes);
        Int128 position = (Int128)firstItem * _itemBytes;
        bool isKnown = (firstItem == 0 || _itemBytes > 0) && position < long.MaxValue / 2;
        if (isKnown && position == _position)
            return true;
        Events.Count(InputEvent.SamplesLost);
        _isWhole = false;
        _position = isKnown ? (long)position : _position;
        return isKnown;
    }
}
