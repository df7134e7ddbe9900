using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text;

namespace BsPipeline.Frontends;

/// <summary>What .NET does not tell about files and sockets.</summary>
internal static class Native
{
    // SIOCOUTQ and SIOCOUTQNSD.
    private const nuint OutputQueue = 0x5411, UnsentOutputQueue = 0x894B;

    /// <summary>True for a device or a pipe, which must be written in place and never replaced.</summary>
    public static bool IsSpecialFile(string fullPath)
    {
        if (!OperatingSystem.IsLinux())
            return fullPath.StartsWith("/dev/", StringComparison.Ordinal);

        // struct statx is the same on every architecture, with the mode at byte 28.
        const int CurrentFolder = -100, WantType = 1, TypeMask = 0xF000, Regular = 0x8000;
        byte[] status = new byte[256];
        return Statx(CurrentFolder, Encoding.UTF8.GetBytes(fullPath + '\0'), 0, WantType, status) == 0
            && (BitConverter.ToUInt16(status, 28) & TypeMask) != Regular;
    }

    /// <summary>Bytes that a TCP peer has not acknowledged, or a Unix peer has not read. Only Linux tells; elsewhere 0.</summary>
    public static int QueuedBytes(Socket socket) => Ask(socket, OutputQueue);

    /// <summary>Those of a TCP socket's queued bytes that have not left yet.</summary>
    public static int UnsentBytes(Socket socket) => Ask(socket, UnsentOutputQueue);

    private static int Ask(Socket socket, nuint request) =>
        OperatingSystem.IsLinux() && Control(socket.SafeHandle, request, out int bytes) == 0 ? bytes : 0;

    [DllImport("libc", EntryPoint = "ioctl")]
    private static extern int Control(SafeSocketHandle socket, nuint request, out int value);

    [DllImport("libc", EntryPoint = "statx")]
    private static extern int Statx(int folder, byte[] path, int flags, uint mask, byte[] status);
}
