using System.Diagnostics;
using System.Net.Sockets;
using System.Text;
using NetMQ;
using NetMQ.Sockets;

namespace BsPipeline.Frontends;

/// <summary>Sends beam frames to a radio that listens on TCP, a Unix socket or a ZeroMQ PULL socket, and reconnects when it is back.</summary>
internal sealed class SocketFrontend(WireAddress address, BeamformerOptions options, SamplePrecision precision, string? token) : IRfFrontend, IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1), RetryAfter = TimeSpan.FromMilliseconds(100);

    private readonly byte[] _frame = new byte[BeamCodec.MostBytes(options, precision)];
    private Socket? _stream;
    private PushSocket? _push;
    private long? _lastAttempt;
    private (int Cell, long Slot) _last;

    /// <summary>Beams that have waited this long are of no use to a radio when newer ones are waiting.</summary>
    public static TimeSpan Stale { get; } = TimeSpan.FromMilliseconds(100);

    public static IOException NobodyListens => new("Nothing listens at its address.");

    public string Name => $"socket:{address}";

    public TimeSpan MostAge => Stale;

    public void Apply(BeamConfiguration beams, CsiFrame csi)
    {
        _last = (beams.Cell, beams.Slot);
        Send(BeamCodec.Encode(beams, csi.NoisePower, precision, _frame));
    }

    public void Mute() => Send(new WireHeader { Kind = WireKind.Mute, Cell = _last.Cell, Slot = _last.Slot }.Seal(_frame, 0));

    public void Complete()
    {
        // Closing a ZeroMQ socket does not wait for its queue, and the process may end next.
        if (_push is not null)
            Thread.Sleep(RetryAfter);
    }

    public void Dispose()
    {
        _stream?.Dispose();
        _push?.Dispose();
    }

    private void Send(int length)
    {
        if (address.Scheme == "zmq")
        {
            if (!(_push ??= ConnectPush()).TrySendFrame(Patience, _frame, length))
                throw NobodyListens;
            return;
        }

        try
        {
            (_stream ??= ConnectStream()).Send(_frame.AsSpan(0, length));
        }
        catch (Exception e) when (e is SocketException or OperationCanceledException)
        {
            // Part of a frame may have gone, so only a new connection is in step again.
            _stream?.Dispose();
            _stream = null;
            throw new IOException($"{address}: {e.Message.TrimEnd('.')}.", e);
        }
    }

    private Socket ConnectStream()
    {
        if (_lastAttempt is { } last && Stopwatch.GetElapsedTime(last) < RetryAfter)
            throw NobodyListens;
        _lastAttempt = Stopwatch.GetTimestamp();
        var socket = address.IsUnix
            ? new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified)
            : new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            // On Linux the send timeout bounds connecting too.
            socket.SendTimeout = (int)Patience.TotalMilliseconds;
            socket.Connect(address.EndPoint);
            if (token is not null)
                socket.Send(WireHeader.Text(WireKind.Token, Encoding.UTF8.GetBytes(token)));
            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    private PushSocket ConnectPush()
    {
        var push = new PushSocket();
        (push.Options.SendHighWatermark, push.Options.Linger, push.Options.DelayAttachOnConnect) = (64, Patience, true);
        push.Options.IPv4Only = !address.Host.Contains(':', StringComparison.Ordinal);
        push.Connect(address.ZeroMq);
        return push;
    }
}
