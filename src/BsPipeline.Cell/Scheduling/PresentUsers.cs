namespace BsPipeline.Runtime;

/// <summary>The ids of the users now in the cell. One thread sets them and never waits; a reader tries again instead.</summary>
internal sealed class PresentUsers(int maxUsers)
{
    private readonly int[] _ids = new int[maxUsers];
    private int _count;

    // Odd while the ids are being written.
    private int _version;

    public int MaxUsers => _ids.Length;

    public void Set(ReadOnlySpan<int> ids)
    {
        Interlocked.Increment(ref _version);
        for (int i = 0; i < ids.Length; i++)
            _ids[i] = ids[i];
        _count = ids.Length;
        Volatile.Write(ref _version, _version + 1);
    }

    /// <summary>Returns the part of the destination that it filled.</summary>
    public Span<int> CopyTo(Span<int> destination)
    {
        while (true)
        {
            int version = Volatile.Read(ref _version);
            var ids = destination[.._count];
            _ids.AsSpan(0, ids.Length).CopyTo(ids);
            Interlocked.MemoryBarrier();
            if (version % 2 == 0 && version == Volatile.Read(ref _version))
                return ids;
            Thread.Yield();
        }
    }
}
