using System.Diagnostics;
using System.Net.Sockets;
using System.Text;

namespace BsPipeline.Frontends;

/// <summary>
/// Frames over TCP or a Unix socket. A write succeeds even when the other end has gone, so only the peer's acknowledgement
/// counts as delivery. A radio that is merely slow keeps its connection: on a new one a mute could overtake older beams.
/// </summary>
internal sealed class StreamSender(WireAddress address, string? token) : IFrameSender
{
    private const int MaxBacklogBytes = 16 << 10, TimeoutMilliseconds = 1000;

    private static readonly TimeSpan MaxUnacknowledged = TimeSpan.FromSeconds(2);

    private readonly byte[] _discarded = new byte[4096];
    private Socket? _socket;
    private long _written, _acknowledged, _progressAt;
    private bool _hungUp, _toldOfHangUp, _tookAllBeams, _hasSent;

    public bool IsBusy => _socket is { } socket && Unsent(socket) > MaxBacklogBytes;

    public void Send(byte[] buffer, int length, bool isMute)
    {
        try
        {
            _socket ??= Connect();
            _tookAllBeams &= isMute;
            _hasSent = true;
            _written += _socket.Send(buffer.AsSpan(0, length));
        }
        catch (SocketException e)
        {
            // Part of a frame may have gone, so only a new connection is in step again.
            Abort();
            throw Failure(e);
        }
    }

    public bool Open()
    {
        try
        {
            _socket ??= Connect();
            return !_hungUp || _hasSent;
        }
        catch (SocketException e)
        {
            throw Failure(e);
        }
    }

    public LinkStatus Check()
    {
        if (_socket is not { } socket)
            return LinkStatus.Delivered;
        int queued = address.IsUnix ? 0 : SocketQueues.QueuedBytes(socket);
        if (!TryDiscardInput(socket) || HasStalled(socket, queued))
        {
            Abort();
            return _tookAllBeams ? LinkStatus.Closed : LinkStatus.Broken;
        }

        if (queued > 0)
            return LinkStatus.Pending;
        if (!_hungUp || _toldOfHangUp)
            return LinkStatus.Delivered;

        // The radio may only have closed its sending side, so the connection stays. The next write tells.
        _tookAllBeams = _toldOfHangUp = true;
        return LinkStatus.Closed;
    }

    public void Dispose()
    {
        // Unread input would turn the close into a reset, which discards what is still to be sent.
        if (_socket is { } socket)
            TryDiscardInput(socket);
        _socket?.Dispose();
    }

    /// <summary>A Unix socket has no network in between, so all that its peer has not read is waiting.</summary>
    private int Unsent(Socket socket) => address.IsUnix ? SocketQueues.QueuedBytes(socket) : SocketQueues.UnsentBytes(socket);

    /// <summary>True when bytes have left and nothing was acknowledged for long, as with a pulled cable.</summary>
    private bool HasStalled(Socket socket, int queued)
    {
        if (queued <= Unsent(socket) || _written - queued != _acknowledged)
            _progressAt = Stopwatch.GetTimestamp();
        _acknowledged = _written - queued;
        return Stopwatch.GetElapsedTime(_progressAt) > MaxUnacknowledged;
    }

    /// <summary>Fails if the connection was reset.</summary>
    private bool TryDiscardInput(Socket socket)
    {
        const int MaxReads = 64;
        for (int reads = 0; !_hungUp && reads < MaxReads && socket.Poll(0, SelectMode.SelectRead); reads++)
        {
            int count = socket.Receive(_discarded, SocketFlags.None, out var error);
            if (error != SocketError.Success)
                return false;
            _hungUp = count == 0;
        }

        return !socket.Poll(0, SelectMode.SelectError);
    }

    /// <summary>.NET words a missing socket file as an address that cannot be assigned.</summary>
    private IOException Failure(SocketException cause) =>
        address.IsUnix && cause.SocketErrorCode == SocketError.AddressNotAvailable
            ? new($"{address}: {SocketFrontend.NobodyListens.Message}", cause)
            : new($"{address}: {cause.Message.TrimEnd('.')}.", cause);

    private void Abort()
    {
        // Without lingering, so that stale beams are not delivered after what a new connection brings.
        _socket?.Close(0);
        _socket = null;
    }

    private Socket Connect()
    {
        var socket = address.IsUnix
            ? new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified)
            : new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            // On Linux the send timeout bounds connecting too.
            socket.SendTimeout = TimeoutMilliseconds;
            socket.Connect(address.EndPoint);
            if (token is not null)
                socket.Send(WireHeader.Text(WireKind.Token, Encoding.UTF8.GetBytes(token)));
            _hungUp = _toldOfHangUp = _tookAllBeams = _hasSent = false;
            _progressAt = Stopwatch.GetTimestamp();
            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
