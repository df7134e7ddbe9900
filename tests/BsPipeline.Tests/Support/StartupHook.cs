using System.Runtime.InteropServices;

/// <summary>
/// Crashes a real bspipe process on SIGWINCH, from a thread that it does not know. The runtime finds this class by its name when
/// DOTNET_STARTUP_HOOKS names the test assembly.
/// </summary>
internal static class StartupHook
{
    /// <summary>A registration ends when it is collected.</summary>
    public static PosixSignalRegistration? Registration { get; private set; }

    public static void Initialize()
    {
        if (!OperatingSystem.IsWindows())
            Registration = PosixSignalRegistration.Create(PosixSignal.SIGWINCH, _ => new Thread(Crash).Start());
    }

    private static void Crash() => throw new InvalidOperationException("A thread failed.");
}
