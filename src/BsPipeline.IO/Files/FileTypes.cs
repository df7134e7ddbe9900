using System.Runtime.InteropServices;
using System.Text;

namespace BsPipeline.IO;

/// <summary>What .NET does not tell about files.</summary>
internal static class FileTypes
{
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

    [DllImport("libc", EntryPoint = "statx")]
    private static extern int Statx(int folder, byte[] path, int flags, uint mask, byte[] status);
}
