/// <summary>
/// Crashes a real bspipe process from a thread that it does not know, once a file appears. The runtime finds this class by its
/// name when DOTNET_STARTUP_HOOKS names the test assembly.
/// </summary>
internal static class StartupHook
{
    public const string Trigger = "CRASH_WHEN_FILE_EXISTS";

    public static void Initialize() => new Thread(Crash) { IsBackground = true }.Start();

    private static void Crash()
    {
        while (!File.Exists(Environment.GetEnvironmentVariable(Trigger)))
            Thread.Sleep(10);
        throw new InvalidOperationException("A thread failed.");
    }
}
