using System.Net.Sockets;
using NetMQ;
using NetMQ.Monitoring;
using NetMQ.Sockets;

namespace BsPipeline.Csi;

/// <summary>A message's last part, who sent it to a ROUTER, and whether an empty part came between the two.</summary>
internal readonly record struct ZeroMqMessage(byte[] Body, byte[] Identity, bool HasDelimiter);

/// <summary>
/// A ROUTER that binds, for zmq://. For zmq-pull:// and zmq-sub:// a socket that connects to a PUSH or PUB, as GNU Radio's sinks
/// bind them.
/// </summary>
internal sealed class ZeroMqPort : IDisposable
{
    private const int QueuedMessages = 16;

    private readonly NetMQSocket _socket;
    private readonly NetMQMonitor _monitor;
    private int _disconnections;

    /// <summary>ZeroMQ takes a message into memory whole. It ends a connection that announces a larger one than this.</summary>
    public ZeroMqPort(WireAddress address, long maxHeldBytes)
    {
        _socket = address.Scheme switch
        {
            "zmq" => new RouterSocket(),
            "zmq-pull" => new PullSocket(),
            _ => new SubscriberSocket(),
        };
        _socket.Options.Linger = TimeSpan.Zero;
        _socket.Options.MaxMsgSize = maxHeldBytes;
        _socket.Options.ReceiveHighWatermark = _socket.Options.SendHighWatermark = QueuedMessages;
        _socket.Options.IPv4Only = !address.Host.Contains(':', StringComparison.Ordinal);
        _monitor = new(_socket, $"inproc://{Guid.NewGuid()}", SocketEvents.Disconnected);
        _monitor.Disconnected += (_, _) => Interlocked.Increment(ref _disconnections);
        _monitor.Timeout = TimeSpan.FromMilliseconds(50);
        new Thread(_monitor.Start) { Name = "bspipe zeromq", IsBackground = true }.Start();
        SpinWait.SpinUntil(() => _monitor.IsRunning);
        try
        {
            (_socket as SubscriberSocket)?.SubscribeToAnyTopic();
            if (IsListener)
                _socket.Bind(address.ZeroMq);
            else
                _socket.Connect(address.ZeroMq);
        }
        catch (Exception e) when (e is NetMQException or SocketException)
        {
            Dispose();
            throw new BadInputException($"Source {address} cannot be opened ({Cause(e)}); choose another port or address.", e);
        }
    }

    public bool IsListener => _socket is RouterSocket;

    /// <summary>How many connections have ended so far. Their messages were all queued before.</summary>
    public int Disconnections => Volatile.Read(ref _disconnections);

    public ZeroMqMessage? Receive(int microseconds)
    {
        if (!_socket.TryReceiveFrameBytes(TimeSpan.FromMicroseconds(microseconds), out byte[]? part, out bool more))
            return null;
        byte[] identity = IsListener ? part : [];
        bool hasDelimiter = false;
        while (more)
        {
            part = _socket.ReceiveFrameBytes(out more);
            hasDelimiter |= IsListener && more && part.Length == 0;
        }

        return new(part, identity, hasDelimiter);
    }

    /// <summary>Only a listener can answer. Anything else counts the frame as sent.</summary>
    public bool TrySend(byte[] identity, bool withDelimiter, ReadOnlySpan<byte> frame) =>
        !IsListener || (_socket.TrySendFrame(identity, more: true)
            && (!withDelimiter || _socket.TrySendFrameEmpty(more: true)) && _socket.TrySendFrame(frame.ToArray()));

    public void Dispose()
    {
        _monitor.Stop();
        _monitor.Dispose();
        _socket.Dispose();
    }

    /// <summary>NetMQ's own messages name only their type.</summary>
    private static string Cause(Exception failure) => failure switch
    {
        AddressAlreadyInUseException => "Address already in use",
        { InnerException: { } inner } => Cause(inner),
        NetMQException { ErrorCode: ErrorCode.AddressNotAvailable } => "Cannot assign requested address",
        NetMQException { ErrorCode: var code } => $"ZeroMQ reports {code}",
        _ => failure.Message.TrimEnd('.'),
    };
}
