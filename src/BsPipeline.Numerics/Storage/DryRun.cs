namespace BsPipeline.Numerics;

/// <summary>
/// Finds what a constructor would take by running it while this thread's <see cref="PinnedArray"/>s are only counted. What
/// it builds is hollow: it knows its sizes, but its arrays are empty and its matrices point nowhere. A constructor that
/// fills them must therefore ask <see cref="IsActive"/> first.
/// </summary>
internal static class DryRun
{
    [ThreadStatic]
    private static long? _countedBytes;

    public static bool IsActive => _countedBytes is not null;

    /// <summary>The counted arrays, and the small objects that were really allocated.</summary>
    public static long Bytes<TResult>(Func<TResult> construct) => Bytes(construct, out _);

    public static long Bytes<TResult>(Func<TResult> construct, out TResult hollow)
    {
        long? outer = _countedBytes;
        _countedBytes = 0;
        try
        {
            long allocatedBefore = GC.GetAllocatedBytesForCurrentThread();
            hollow = construct();
            return _countedBytes.Value + GC.GetAllocatedBytesForCurrentThread() - allocatedBefore;
        }
        finally
        {
            _countedBytes = outer;
        }
    }

    public static void Count(long bytes) => _countedBytes += bytes;
}
