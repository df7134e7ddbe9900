using System.Runtime.InteropServices;

namespace BsPipeline.Cli;

/// <summary>
/// Unix kills a process that writes past its limit on a file's size, which would leave partial files and a radio on the air.
/// When the signal is ignored, the write fails as it does on a full disk.
/// </summary>
internal static class FileSizeSignal
{
    private const int Sigxfsz = 25, Ignored = 1;

    public static void Ignore()
    {
        if (!OperatingSystem.IsWindows())
            _ = Signal(Sigxfsz, Ignored);
    }

    [DllImport("libc", EntryPoint = "signal")]
    private static extern nint Signal(int number, nint handler);
}
