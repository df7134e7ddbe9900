using System.Net;
using System.Net.Sockets;

namespace BsPipeline.Tests;

/// <summary>Sends CSI to a running bspipe over TCP.</summary>
internal sealed class CsiProducer : IDisposable
{
    public static readonly CsiShape Shape = new(4, 4, 16);

    private readonly TcpClient _client = new(AddressFamily.InterNetwork) { NoDelay = true, ReceiveTimeout = 60_000 };

    /// <summary>Connects as soon as the port is open.</summary>
    public CsiProducer(int port)
    {
        Tool.Until(() => IsOpen(port));
        _client.Connect(IPAddress.Loopback, port);
    }

    /// <summary>What is sent next. Its slot number counts up by itself.</summary>
    public CsiFrame Frame { get; } = Slots.Emulate(Shape, 1)[0];

    /// <summary>The flags of a run that takes these frames on a port.</summary>
    public static string[] RunFlags(int port) =>
    [
        "run", $"--Source=tcp://127.0.0.1:{port}", "--RealTime:Wait=sleep",
        "--Beamformer:Users=4", "--Beamformer:RxAntennas=4", "--Beamformer:TxAntennas=16",
    ];

    public static WireHeader ReadFrame(Stream stream, out byte[] payload)
    {
        byte[] head = new byte[WireHeader.Bytes];
        stream.ReadExactly(head);
        Assert.Equal(WireFault.None, WireHeader.Parse(head, out var header));
        payload = new byte[header.PayloadBytes];
        if (payload.Length > 0)
            stream.ReadExactly(payload);
        return header;
    }

    /// <summary>In lock-step. Returns the reply's header.</summary>
    public WireHeader Solve() => Solve(out _);

    public WireHeader Solve(out byte[] payload)
    {
        Send(WireFlags.LockStep);
        return ReadFrame(_client.GetStream(), out payload);
    }

    public void Send(WireFlags flags)
    {
        byte[] bytes = new byte[CsiCodec.MaxBytes(Shape, Frame.Precision)];
        int length = CsiCodec.Encode(Frame, bytes);
        WireHeader.Parse(bytes, out var header);
        header.Flags = flags;
        _client.GetStream().Write(bytes, 0, header.Seal(bytes, length - WireHeader.Bytes));
        Frame.Slot++;
    }

    public WireHeader Receive() => ReadFrame(_client.GetStream(), out _);

    public void Dispose() => _client.Dispose();

    private static bool IsOpen(int port) =>
        System.Net.NetworkInformation.IPGlobalProperties.GetIPGlobalProperties()
            .GetActiveTcpListeners().Any(endPoint => endPoint.Port == port);
}
