using System.Collections.Concurrent;

namespace BsPipeline.Native;

internal enum ErrorCode
{
    BadInput = -1,
    Busy = -2,
    NoSuchHandle = -3,
    Failed = -4,
}

internal sealed class HandleException(ErrorCode code, string message) : Exception(message)
{
    public ErrorCode Code => code;
}

/// <summary>
/// Handles are numbers that are never given out twice, so a stale one is an error and not a crash. What is destroyed while
/// another thread uses it lives until that call returns.
/// </summary>
internal static class Handles
{
    private const int BitsPerCopy = 48;

    private static readonly ConcurrentDictionary<long, Entry> Entries = new();
    private static long s_last, s_lastInherited;

    /// <summary>Numbers this copy's handles above all that the engines before the fork can have given out.</summary>
    public static void FollowFork(int copies) => s_last = s_lastInherited = (long)copies << BitsPerCopy;

    public static long Add(object value)
    {
        long handle = Interlocked.Increment(ref s_last);
        Entries[handle] = new(value);
        return handle;
    }

    public static void Remove(long handle)
    {
        if (!Entries.TryRemove(handle, out var entry) && !IsInherited(handle))
            throw new HandleException(ErrorCode.NoSuchHandle, $"Handle {handle} is destroyed, or was never made.");

        // One that is in use closes its files when it is collected.
        if (entry is not null && !Interlocked.Exchange(ref entry.IsTaken, true))
            (entry.Value as IDisposable)?.Dispose();
    }

    /// <summary>For this thread alone, until the loan is disposed of.</summary>
    public static Loan<T> Take<T>(long handle, string name)
        where T : class
    {
        if (IsInherited(handle))
        {
            throw new HandleException(ErrorCode.Failed,
                $"The {name} was made before a fork, in a process with a cell or with other "
                + "threads that used bspipe; make it in the child, or start the child with spawn.");
        }

        if (!Entries.TryGetValue(handle, out var entry) || entry.Value is not T)
            throw new HandleException(ErrorCode.NoSuchHandle, $"The {name} is closed, or the handle is not that of one.");
        if (Interlocked.Exchange(ref entry.IsTaken, true))
            throw new HandleException(ErrorCode.Busy, $"The {name} is in use on another thread; give each thread its own.");
        return new(entry);
    }

    private static bool IsInherited(long handle) => handle > 0 && handle <= s_lastInherited;

    internal readonly struct Loan<T>(Entry entry) : IDisposable
    {
        public T Value => (T)entry.Value;

        public void Dispose() => Volatile.Write(ref entry.IsTaken, false);
    }

    internal sealed class Entry(object value)
    {
        public bool IsTaken;

        public object Value => value;
    }
}
