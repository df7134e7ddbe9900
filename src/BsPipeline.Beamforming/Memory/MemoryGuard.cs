using static System.FormattableString;

namespace BsPipeline.Beamforming;

/// <summary>Refuses what will not fit in memory, before any of it is taken.</summary>
internal static class MemoryGuard
{
    public const string LowerShape = "lower Users, RxAntennas, TxAntennas or Subbands";
    public const string LowerOptions = "lower Users, RxAntennas, TxAntennas, Subbands or Streams";

    // Less than this is not worth asking the system about.
    private const long MinCheckedBytes = 1 << 20;

    // Touching this much takes longer than a collection, which keeps it from piling up on top of garbage.
    private const long MinCollectedForBytes = 256 << 20;

    /// <summary>Runs a constructor dry and, if that fits, for real.</summary>
    public static TResult Build<TResult>(string what, CsiShape shape, string remedy, Func<TResult> construct)
    {
        if (!DryRun.IsActive)
            Require(DryRun.Bytes(construct), what, shape, remedy);
        return construct();
    }

    /// <summary>A dry run takes nothing, so nothing is refused inside one.</summary>
    public static void Require(long bytes, string what, CsiShape shape, string remedy)
    {
        if (DryRun.IsActive || bytes < MinCheckedBytes)
            return;
        if (bytes < MinCollectedForBytes && bytes <= AvailableMemory.Bytes())
            return;

        // Garbage, such as the engines of a warm-up, counts as taken until it is collected and given back.
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        long available = AvailableMemory.Bytes();
        if (bytes > available)
        {
            throw new BadInputException(
                $"{what} for {shape} needs about {Format(bytes)} of memory and {Format(available)} is available; {remedy}.");
        }
    }

    private static string Format(long bytes) =>
        bytes < 1 << 30 ? Invariant($"{bytes / (double)(1 << 20):0} MiB") : Invariant($"{bytes / (double)(1 << 30):0.00} GiB");
}
