using System.Diagnostics;
using NetMQ;
using NetMQ.Sockets;

namespace BsPipeline.Frontends;

/// <summary>Frames to a ZeroMQ PULL socket. ZeroMQ reconnects by itself and acknowledges nothing.</summary>
internal sealed class ZeroMqSender(WireAddress address) : IFrameSender
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    // Closing a ZeroMQ socket does not wait for its queue, so a frame counts as on its way for this long.
    private static readonly TimeSpan Transit = TimeSpan.FromMilliseconds(100);

    private PushSocket? _push;
    private long? _sentAt;

    public void Send(byte[] buffer, int length, bool isMute)
    {
        if (!(_push ??= Connect()).TrySendFrame(Patience, buffer, length))
            throw SocketFrontend.NobodyListens;
        _sentAt = Stopwatch.GetTimestamp();
    }

    /// <summary>ZeroMQ connects in the background, so the first call only starts it.</summary>
    public bool Open()
    {
        if (_push is { HasOut: false })
            throw SocketFrontend.NobodyListens;
        _push ??= Connect();
        return true;
    }

    public LinkStatus Check()
    {
        if (_sentAt is not { } sent)
            return LinkStatus.Delivered;
        if (_push!.HasOut)
            return Stopwatch.GetElapsedTime(sent) < Transit ? LinkStatus.Pending : LinkStatus.Delivered;
        _sentAt = null;
        return LinkStatus.Closed;
    }

    public void Dispose() => _push?.Dispose();

    private PushSocket Connect()
    {
        var push = new PushSocket();
        push.Options.SendHighWatermark = 64;
        push.Options.Linger = Patience;
        push.Options.DelayAttachOnConnect = true;
        push.Options.IPv4Only = !address.Host.Contains(':', StringComparison.Ordinal);
        push.Connect(address.ZeroMq);
        return push;
    }
}
