using System.Runtime.InteropServices;
using System.Text;

namespace BsPipeline.Cli;

/// <summary>
/// Writes to standard error directly. On Unix, Console has one lock for both streams, which a full pipe on either keeps.
/// </summary>
internal static class StandardError
{
    public static void WriteLine(string text)
    {
        if (OperatingSystem.IsWindows())
        {
            Console.Error.WriteLine(text);
            return;
        }

        const int Descriptor = 2, Interrupted = 4;
        int wouldBlock = OperatingSystem.IsLinux() ? 11 : 35;
        for (byte[] rest = Encoding.UTF8.GetBytes(text + "\n"); rest.Length > 0;)
        {
            int written = (int)Write(Descriptor, rest, rest.Length), error = Marshal.GetLastPInvokeError();
            if (written >= 0)
                rest = rest[written..];
            else if (error == Interrupted || error == wouldBlock)
                Thread.Sleep(10);
            else
                throw new IOException(Marshal.GetPInvokeErrorMessage(error));
        }
    }

    [DllImport("libc", EntryPoint = "write", SetLastError = true)]
    private static extern nint Write(int descriptor, byte[] bytes, nint count);
}
