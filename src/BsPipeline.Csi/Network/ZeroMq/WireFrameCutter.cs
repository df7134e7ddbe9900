namespace BsPipeline.Csi;

/// <summary>
/// Finds frames by their headers. It also gives what is wrong, once for each message, so that the source can name the fault: the
/// start of what is not a frame, and the header alone of a frame that is too large. It then looks for the next header.
/// </summary>
internal sealed class WireFrameCutter(InputEvents events, int maxPayloadBytes) : FrameCutter(events)
{
    private readonly byte[] _frame = new byte[WireHeader.Bytes + maxPayloadBytes], _faulty = new byte[WireHeader.Bytes];
    private int _filled;
    private long _length, _toSkip;
    private bool _hasToldOfFault;

    public override void Add(Memory<byte> message, long? firstItem)
    {
        if (LengthOf(message.Span) > 0 && End())
            Events.Count(InputEvent.Truncated);
        Rest = message;
        _hasToldOfFault = false;
    }

    public override Span<byte> Next()
    {
        _toSkip -= Consume(_toSkip).Length;
        if (_filled == 0 && LengthOf(Rest.Span) is > 0 and var whole && whole <= Rest.Length)
            return Consume(whole);
        while (HasMore)
        {
            var part = Consume((_length > 0 ? _length : WireHeader.Bytes) - _filled);
            part.CopyTo(_frame.AsSpan(_filled));
            _filled += part.Length;
            if (_length == 0 && ReadHeader() is { IsEmpty: false } fault)
                return fault;
            if (_length > _frame.Length)
                _toSkip = _length - _filled;
            if (_toSkip == 0 && (_length == 0 || _filled < _length))
                continue;
            var frame = _frame.AsSpan(0, _filled);
            _length = _filled = 0;
            return frame;
        }

        return [];
    }

    public override bool End()
    {
        // Fewer bytes than the magic number may only be the end of garbage.
        bool isInside = _filled >= WireHeader.MagicBytes.Length;
        _length = _toSkip = _filled = 0;
        Rest = default;
        return isInside;
    }

    /// <summary>Of the frame that starts here; 0 if no good header does.</summary>
    private static long LengthOf(ReadOnlySpan<byte> bytes) =>
        bytes.Length >= WireHeader.Bytes && WireHeader.Parse(bytes, out var header) == WireFault.None
            ? WireHeader.Bytes + (long)header.PayloadBytes
            : 0;

    private static bool MayStartHeader(ReadOnlySpan<byte> bytes) =>
        bytes.StartsWith(WireHeader.MagicBytes) || WireHeader.MagicBytes.StartsWith(bytes);

    /// <summary>
    /// Sets the length, waits for more, or drops bytes up to where a header may start. Returns a fault to tell of.
    /// </summary>
    private Span<byte> ReadHeader()
    {
        var head = _frame.AsSpan(0, _filled);
        _length = LengthOf(head);
        if (_length > 0 || (_filled < WireHeader.Bytes && MayStartHeader(head)))
            return [];

        head.CopyTo(_faulty);
        int start = 1;
        while (!MayStartHeader(head[start..]))
            start++;
        head[start..].CopyTo(_frame);
        _filled -= start;
        int told = _hasToldOfFault ? 0 : head.Length;
        _hasToldOfFault = true;
        return _faulty.AsSpan(0, told);
    }
}
