using System.Globalization;

namespace BsPipeline.Beamforming;

/// <summary>How much more memory this process can take.</summary>
internal static class AvailableMemory
{
    /// <summary>The heap's limit is DOTNET_GCHeapHardLimit, else 75 % of a cgroup's, else the machine's memory.</summary>
    public static long Bytes()
    {
        long belowLimit = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes - GC.GetTotalMemory(forceFullCollection: false);
        return Math.Clamp(belowLimit, 0, LeftByOtherProcesses() ?? long.MaxValue);
    }

    /// <summary>Linux grants more than this, and kills the process that touches it.</summary>
    private static long? LeftByOtherProcesses()
    {
        if (!OperatingSystem.IsLinux())
            return null;
        try
        {
            string[] words = File.ReadAllText("/proc/meminfo").Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries);
            return 1024 * (Kibibytes(words, "MemAvailable:") + Kibibytes(words, "SwapFree:"));
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private static long? Kibibytes(string[] words, string label) =>
        Array.IndexOf(words, label) is >= 0 and var index ? long.Parse(words[index + 1], CultureInfo.InvariantCulture) : null;
}
