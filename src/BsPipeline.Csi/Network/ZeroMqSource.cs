using NetMQ;
using NetMQ.Sockets;

namespace BsPipeline.Csi;

/// <summary>
/// Takes CSI from ZeroMQ, one frame in the last part of each message. zmq:// binds a ROUTER for REQ and DEALER clients.
/// zmq-pull:// and zmq-sub:// connect to a PUSH or PUB socket, as GNU Radio's sinks bind them, and cannot reply.
/// </summary>
internal sealed class ZeroMqSource : NetworkSource
{
    private const int MaxClients = 64, QueuedMessages = 16;

    private readonly WireAddress _address;
    private readonly NetMQSocket _socket;
    private readonly List<Client> _clients = [];

    public ZeroMqSource(
        WireAddress address,
        BeamformerOptions beams,
        CsiShape shape,
        SamplePrecision precision,
        double slotMicroseconds,
        ListenOptions options)
        : base(beams, shape, precision, slotMicroseconds, options)
    {
        _address = address;
        _socket = address.Scheme switch
        {
            "zmq" => new RouterSocket(),
            "zmq-pull" => new PullSocket(),
            _ => new SubscriberSocket(),
        };
        _socket.Options.Linger = TimeSpan.Zero;
        _socket.Options.MaxMsgSize = WireHeader.Bytes + MaxPayloadBytes;
        _socket.Options.ReceiveHighWatermark = _socket.Options.SendHighWatermark = QueuedMessages;
        _socket.Options.IPv4Only = !address.Host.Contains(':', StringComparison.Ordinal);
        try
        {
            (_socket as SubscriberSocket)?.SubscribeToAnyTopic();
            if (_socket is RouterSocket)
                _socket.Bind(address.ZeroMq);
            else
                _socket.Connect(address.ZeroMq);
        }
        catch (Exception e) when (e is NetMQException or System.Net.Sockets.SocketException)
        {
            _socket.Dispose();
            throw new BadInputException(
                $"Source {address} cannot be opened ({e.Message.TrimEnd('.')}); choose another port or address.", e);
        }
    }

    protected override Backlog Backlog { get; } = new(TimeProvider.System, settling: TimeSpan.FromMilliseconds(50));

    protected override Delivery? Receive(CsiFrame frame, int microseconds)
    {
        _socket.TryReceiveFrameBytes(TimeSpan.FromMicroseconds(microseconds), out byte[]? part, out bool more);
        Backlog.Looked(foundAny: part is not null);
        if (part is null)
            return null;
        var client = Find(_socket is RouterSocket ? part : []);
        for (client.HasDelimiter = false; more; client.HasDelimiter |= part.Length == 0)
            part = _socket.ReceiveFrameBytes(out more);

        WireHeader header = default;
        var fault = part.Length < WireHeader.Bytes ? InputEvent.Garbage : Screen(client, part, out header);
        if (fault is null && part.Length != WireHeader.Bytes + header.PayloadBytes)
            fault = part.Length < WireHeader.Bytes + header.PayloadBytes ? InputEvent.Truncated : InputEvent.Malformed;
        if (fault is not null)
        {
            Refuse(client, fault.Value);
            return null;
        }

        // A REQ socket cannot send again before it has an answer.
        if (client.HasDelimiter)
            header.Flags |= WireFlags.WantsReply;
        var delivery = Take(client, header, part.AsSpan(WireHeader.Bytes), frame);
        if (header.Kind == WireKind.Token && client is { IsAuthorized: true, HasDelimiter: true })
            client.TrySend(WireHeader.Text(WireKind.Token, []));
        return delivery;
    }

    public override string ToString() => $"{(_socket is RouterSocket ? "listening on" : "connecting to")} {_address}";

    public override void Dispose() => _socket.Dispose();

    /// <summary>ZeroMQ does not say when a client leaves, so the list keeps the most recent, authorised ones first.</summary>
    private Client Find(byte[] identity)
    {
        var client = _clients.Find(known => known.Identity.AsSpan().SequenceEqual(identity));
        if (client is null)
        {
            client = new(_socket as RouterSocket, identity, Options);
            client.IsAuthorized |= _socket is not RouterSocket;
            Events.Count(InputEvent.Connected);
        }

        if (!_clients.Remove(client) && _clients.Count == MaxClients)
            _clients.RemoveAt(Math.Max(0, _clients.FindIndex(known => !known.IsAuthorized)));
        _clients.Add(client);
        return client;
    }

    private sealed class Client(RouterSocket? router, byte[] identity, ListenOptions options) : Producer(options)
    {
        public byte[] Identity => identity;

        /// <summary>True for a REQ socket, which puts an empty part before each message and expects one back.</summary>
        public bool HasDelimiter { get; set; }

        public override bool TrySend(ReadOnlySpan<byte> frame) =>
            router is null || (router.TrySendFrame(identity, more: true)
                && (!HasDelimiter || router.TrySendFrameEmpty(more: true)) && router.TrySendFrame(frame.ToArray()));
    }
}
