using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace BsPipeline.Frontends;

/// <summary>What .NET does not tell about sockets.</summary>
internal static class SocketQueues
{
    // SIOCOUTQ and SIOCOUTQNSD.
    private const nuint OutputQueue = 0x5411, UnsentOutputQueue = 0x894B;

    /// <summary>Bytes that a TCP peer has not acknowledged, or a Unix peer has not read. Only Linux tells; elsewhere 0.</summary>
    public static int QueuedBytes(Socket socket) => Ask(socket, OutputQueue);

    /// <summary>Those of a TCP socket's queued bytes that have not left yet.</summary>
    public static int UnsentBytes(Socket socket) => Ask(socket, UnsentOutputQueue);

    private static int Ask(Socket socket, nuint request) =>
        OperatingSystem.IsLinux() && Control(socket.SafeHandle, request, out int bytes) == 0 ? bytes : 0;

    [DllImport("libc", EntryPoint = "ioctl")]
    private static extern int Control(SafeSocketHandle socket, nuint request, out int value);
}
