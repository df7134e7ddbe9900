using System.Runtime.InteropServices;

namespace BsPipeline.Runtime;

/// <summary>The system calls that .NET does not offer. Thread 0 is the calling thread.</summary>
internal static class Posix
{
    public const int Fifo = 1;

    private const int SetTimerSlack = 29;

    /// <summary>Sleeps for less than a second, and for less than a millisecond where the system can.</summary>
    public static void Sleep(double microseconds)
    {
        if (OperatingSystem.IsWindows())
            Thread.Sleep((int)Math.Max(0, microseconds / 1000 - 16));
        else
            _ = NanoSleep(new(0, (nint)(microseconds * 1000)), 0);
    }

    /// <summary>Lowers the calling thread's priority, so that on a shared core the source goes before mere observers.</summary>
    public static void GiveWay()
    {
        if (OperatingSystem.IsLinux())
            _ = Nice(5);
        else
            Thread.CurrentThread.Priority = ThreadPriority.BelowNormal;
    }

    /// <summary>Linux otherwise lets a sleep run 50 µs over.</summary>
    public static void WakePunctually() => _ = ProcessControl(SetTimerSlack, 1, 0, 0, 0);

    [DllImport("libc", EntryPoint = "sched_getaffinity", SetLastError = true)]
    public static extern int GetAffinity(int thread, nint bytes, [Out] byte[] mask);

    [DllImport("libc", EntryPoint = "sched_setaffinity", SetLastError = true)]
    public static extern int SetAffinity(int thread, nint bytes, byte[] mask);

    [DllImport("libc", EntryPoint = "sched_setscheduler", SetLastError = true)]
    public static extern int SetScheduler(int thread, int policy, in int priority);

    [DllImport("libc", EntryPoint = "nice")]
    private static extern int Nice(int increment);

    [DllImport("libc", EntryPoint = "nanosleep")]
    private static extern int NanoSleep(in TimeSpec duration, nint remaining);

    [DllImport("libc", EntryPoint = "prctl")]
    private static extern int ProcessControl(int option, nint first, nint second, nint third, nint fourth);

    private readonly record struct TimeSpec(nint Seconds, nint Nanoseconds);
}
