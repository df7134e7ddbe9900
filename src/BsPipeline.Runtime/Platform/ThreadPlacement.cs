using System.Globalization;
using System.Runtime.InteropServices;
using Microsoft.Extensions.Logging;

namespace BsPipeline.Runtime;

/// <summary>
/// Gives the calling thread and its workers a core each, and real-time priority. What the system refuses is a warning.
/// </summary>
internal sealed class ThreadPlacement(RealTimeOptions options, ILogger logger)
{
    public const int MaxCores = 1024;

    private const string Core = "RealTime:Core", Priority = "RealTime:Priority";
    private const string Throttle = "/proc/sys/kernel/sched_rt_runtime_us";

    /// <summary>
    /// The workers are given by the system's thread ids. Disposing of the result, on the same thread, undoes it.
    /// </summary>
    public IDisposable Apply(params IReadOnlyList<int> workers)
    {
        var undo = new Undo();
        if (!OperatingSystem.IsLinux())
        {
            if (options.Core is not null || options.Priority is not null)
                logger.RealTimeRefused(options.Core is null ? Priority : Core, "pinning and priority need Linux.");
            return undo;
        }

        if (options.Wait == WaitPolicy.Sleep)
        {
            Posix.WakePunctually();
            Posix.Sleep(1);
        }

        // A spinning worker with priority would stop all other threads on a core that it has to share.
        bool haveOwnCores = options.Core is { } core && Pin(core, workers, undo);
        if (options.Priority is { } priority)
            Prioritize(priority, haveOwnCores ? workers : [], undo);
        return undo;
    }

    private static IEnumerable<int> Threads() =>
        Directory.EnumerateDirectories("/proc/self/task")
            .Select(path => int.Parse(Path.GetFileName(path), CultureInfo.InvariantCulture));

    private static List<int> CoresOf(int thread)
    {
        byte[] mask = new byte[MaxCores / 8];
        return Posix.GetAffinity(thread, mask.Length, mask) == 0
            ? [.. Enumerable.Range(0, MaxCores).Where(core => (mask[core / 8] >> (core % 8) & 1) != 0)]
            : [];
    }

    private static bool TryPlace(int thread, IEnumerable<int> cores)
    {
        byte[] mask = new byte[MaxCores / 8];
        foreach (int core in cores)
            mask[core / 8] |= (byte)(1 << (core % 8));
        return Posix.SetAffinity(thread, mask.Length, mask) == 0;
    }

    /// <summary>
    /// The workers take the cores below the slot thread's. Returns whether that left one for all other threads.
    /// </summary>
    private bool Pin(int wanted, IReadOnlyList<int> workers, Undo undo)
    {
        var allowed = CoresOf(0);
        int core = wanted >= 0 ? wanted : allowed.LastOrDefault();
        if (!TryPlace(0, [core]))
        {
            string cause = Marshal.GetLastPInvokeErrorMessage();
            logger.RealTimeRefused(
                Core, $"the system refused core {core} ({cause}); choose one of {string.Join(", ", allowed)}.");
            return false;
        }

        var free = allowed.Where(other => other != core).OrderBy(other => (core - other + MaxCores) % MaxCores).ToList();
        bool haveOwnCores = free.Count > workers.Count;
        if (workers.Count > 0 && !haveOwnCores)
            logger.WorkersShareCores(workers.Count + 1, allowed.Count);

        // New threads inherit their creator's cores, so they stay away too. A thread that has only such a core keeps it.
        var others = free.Skip(haveOwnCores ? workers.Count : 0).Order().ToList();
        var taken = allowed.Except(others).Append(core).ToList();
        foreach (int thread in Threads())
            TryPlace(thread, CoresOf(thread).Except(taken));
        foreach (var (worker, own) in workers.Zip(free))
            TryPlace(worker, [own]);
        undo.Steps.Add(() =>
        {
            foreach (int thread in Threads().Where(thread => CoresOf(thread).SequenceEqual(others)).Concat(workers).Append(0))
                TryPlace(thread, allowed);
        });
        return haveOwnCores;
    }

    private void Prioritize(int priority, IReadOnlyList<int> workers, Undo undo)
    {
        if (Posix.SetScheduler(0, Posix.Fifo, priority) == 0)
        {
            foreach (int thread in workers.Append(0))
            {
                _ = Posix.SetScheduler(thread, Posix.Fifo, priority);
                undo.Steps.Add(() => _ = Posix.SetScheduler(thread, 0, 0));
            }

            if (options.Wait == WaitPolicy.Spin && File.Exists(Throttle) && File.ReadAllText(Throttle).Trim() != "-1")
                logger.RealTimeThrottled();
            return;
        }

        logger.RealTimeRefused(
            Priority,
            $"the system refused real-time priority {priority} ({Marshal.GetLastPInvokeErrorMessage()}); "
            + "grant CAP_SYS_NICE or raise the rtprio limit (ulimit -r, or LimitRTPRIO in a systemd unit).");
    }

    private sealed class Undo : IDisposable
    {
        public List<Action> Steps { get; } = [];

        public void Dispose() => Steps.ForEach(step => step());
    }
}
