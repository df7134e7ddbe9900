using System.Collections.Concurrent;

namespace BsPipeline.Research;

/// <summary>Spreads long, independent pieces of work over threads.</summary>
internal static class Workers
{
    /// <summary>Each thread takes one item at a time, in order. MathNet is told to start no threads of its own.</summary>
    public static void Run<T>(IEnumerable<T> items, int threads, Action<T> work, CancellationToken cancellation)
    {
        MathNet.Numerics.Control.UseSingleThread();
        Parallel.ForEach(
            Partitioner.Create(items, EnumerablePartitionerOptions.NoBuffering),
            new ParallelOptions { MaxDegreeOfParallelism = threads, CancellationToken = cancellation },
            work);
    }
}
