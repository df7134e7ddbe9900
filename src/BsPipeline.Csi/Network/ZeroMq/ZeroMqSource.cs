namespace BsPipeline.Csi;

/// <summary>
/// Takes CSI from ZeroMQ. A client's message holds whole frames. The messages of a sink are one stream, of frames or of bare
/// samples, which may be cut anywhere.
/// </summary>
internal sealed class ZeroMqSource : NetworkSource
{
    private const int MaxClients = 64;

    // A message above the limit is still taken in up to the second size, so that its sender can be told.
    private const long UsualMaxMessageBytes = 16 << 20, UsualMaxHeldBytes = 256 << 20;

    private readonly WireAddress _address;
    private readonly ZeroMqPort _port;
    private readonly FrameCutter _cutter;
    private readonly List<Client> _clients = [];
    private readonly long _maxMessageBytes;
    private readonly bool _isLockStep;
    private Client? _sender;
    private int _disconnections;

    public ZeroMqSource(WireAddress address, ZeroMqOptions stream, SourceRequest request)
        : base(request.Beamformer, request.Cell, request.Precision, request.SlotMicroseconds, request.Listen)
    {
        _address = address;
        _isLockStep = stream.LockStep;
        _cutter = stream.Raw is null ? new WireFrameCutter(Events, MaxPayloadBytes) : new RawFrameCutter(Events, Shape, stream);
        _maxMessageBytes = Math.Max(UsualMaxMessageBytes, 4L * (WireHeader.Bytes + MaxPayloadBytes));

        // Other machines can make a listener set that much aside without a token.
        bool isExposed = address is { Scheme: "zmq", IsLocal: false };
        _port = new(address, Math.Min(Math.Max(2 * _maxMessageBytes, isExposed ? 0 : UsualMaxHeldBytes), Array.MaxLength));
    }

    protected override Backlog Backlog { get; } = new(TimeProvider.System, settling: TimeSpan.FromMilliseconds(50));

    public override string ToString() => $"{(_port.IsListener ? "listening on" : "connecting to")} {_address}";

    public override void Dispose() => _port.Dispose();

    protected override Delivery? Receive(CsiFrame frame, int microseconds)
    {
        if (_cutter.HasMore)
            Backlog.Looked(foundAny: true);
        else if (!TryTakeMessage(microseconds))
            return null;

        var sender = _sender!;
        (_cutter as RawFrameCutter)?.Describe(frame.Cell, frame.NoisePower);
        var bytes = _cutter.Next();
        var delivery = bytes.IsEmpty ? null : Take(sender, bytes, frame);
        if (_port.IsListener && bytes.IsEmpty)
            Refuse(sender, InputEvent.Truncated);
        if (_port.IsListener && !_cutter.HasMore)
            _cutter.End();
        return delivery;
    }

    private bool TryTakeMessage(int microseconds)
    {
        int disconnections = _port.Disconnections;
        var message = _port.Receive(microseconds);
        Backlog.Looked(foundAny: message is not null);
        if (message is not var (body, identity, hasDelimiter))
        {
            for (; _disconnections < disconnections; _disconnections++)
                Events.Count(_cutter.End() ? InputEvent.Truncated : InputEvent.Disconnected);
            return false;
        }

        _sender = Find(identity);
        _sender.HasDelimiter = hasDelimiter;
        if (body.Length > _maxMessageBytes || (_port.IsListener && body.Length < WireHeader.Bytes))
        {
            Refuse(_sender, body.Length > _maxMessageBytes ? InputEvent.Oversize : InputEvent.Garbage);
            SkipMessage(body);
            return false;
        }

        var tags = _port.IsListener ? null : GnuRadioHeader.Find(body);
        _cutter.Add(body.AsMemory(tags?.Bytes ?? 0), tags?.FirstItem);
        return true;
    }

    /// <summary>Bare samples after it are still to be in their places.</summary>
    private void SkipMessage(byte[] body)
    {
        if (_cutter is RawFrameCutter raw && GnuRadioHeader.Find(body) is null)
            raw.Skip(body.Length);
    }

    private Delivery? Take(Client sender, Span<byte> bytes, CsiFrame frame)
    {
        WireHeader header = default;
        if ((bytes.Length < WireHeader.Bytes ? InputEvent.Garbage : Screen(sender, bytes, out header)) is { } fault)
        {
            Refuse(sender, fault);
            if (_port.IsListener)
                _cutter.End();
            return null;
        }

        // A REQ socket takes one answer to a message, and cannot send again before it has that.
        bool isLast = !_cutter.HasMore;
        if (sender.HasDelimiter && isLast)
            header.Flags |= WireFlags.WantsReply;
        else if (sender.HasDelimiter)
            header.Flags &= ~(WireFlags.WantsReply | WireFlags.LockStep);
        if (_isLockStep)
            header.Flags |= WireFlags.LockStep;
        var delivery = Take(sender, header, bytes[WireHeader.Bytes..], frame);
        if (!sender.IsAuthorized && _port.IsListener)
            _cutter.End();
        else if (header.Kind == WireKind.Token && sender.HasDelimiter && isLast)
            sender.TrySend(WireHeader.Text(WireKind.Token, []));
        return delivery;
    }

    /// <summary>ZeroMQ does not say which client has left, so the list keeps the most recent, authorised ones first.</summary>
    private Client Find(byte[] identity)
    {
        var client = _clients.Find(known => known.Identity.AsSpan().SequenceEqual(identity));
        if (client is null)
        {
            client = new(_port, identity, Options);
            client.IsAuthorized |= !_port.IsListener;
            Events.Count(InputEvent.Connected);
        }

        if (!_clients.Remove(client) && _clients.Count == MaxClients)
            _clients.RemoveAt(Math.Max(0, _clients.FindIndex(known => !known.IsAuthorized)));
        _clients.Add(client);
        return client;
    }

    private sealed class Client(ZeroMqPort port, byte[] identity, ListenOptions options) : Producer(options)
    {
        public byte[] Identity => identity;

        /// <summary>True for a REQ socket, which puts an empty part before each message and expects one back.</summary>
        public bool HasDelimiter { get; set; }

        public override bool TrySend(ReadOnlySpan<byte> frame) => port.TrySend(identity, HasDelimiter, frame);
    }
}
