using System.Runtime.InteropServices;

namespace BsPipeline.Runtime;

/// <summary>The system calls that .NET does not offer. Thread 0 is the calling thread.</summary>
internal static class Posix
{
    public const int Fifo = 1;

    private const int SetTimerSlack = 29, FutexWait = 128, FutexWake = 129;

    // The number of the futex call; 0 where there is none, or it is not known.
    private static readonly nint FutexCall = (OperatingSystem.IsLinux(), RuntimeInformation.ProcessArchitecture) switch
    {
        (true, Architecture.X64) => 202,
        (true, Architecture.Arm64) => 98,
        _ => 0,
    };

    public static bool HasFutex => FutexCall != 0;

    /// <summary>Sleeps until woken or for so long, unless a pinned word has another value already.</summary>
    public static void SleepWhile(ref int word, int value, int milliseconds) =>
        _ = Futex(FutexCall, ref word, FutexWait, value, new(milliseconds / 1000, milliseconds % 1000 * 1_000_000));

    public static void WakeSleeper(ref int word) => _ = Futex(FutexCall, ref word, FutexWake, 1, default);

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

    [DllImport("libc", EntryPoint = "syscall")]
    private static extern nint Futex(nint call, ref int word, nint operation, nint value, in TimeSpec timeout);

    [DllImport("libc", EntryPoint = "nice")]
    private static extern int Nice(int increment);

    [DllImport("libc", EntryPoint = "nanosleep")]
    private static extern int NanoSleep(in TimeSpec duration, nint remaining);

    [DllImport("libc", EntryPoint = "prctl")]
    private static extern int ProcessControl(int option, nint first, nint second, nint third, nint fourth);

    private readonly record struct TimeSpec(nint Seconds, nint Nanoseconds);
}
