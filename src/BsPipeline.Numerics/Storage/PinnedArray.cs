namespace BsPipeline.Numerics;

/// <summary>Where arrays that grow with the channel come from, so that a <see cref="DryRun"/> sees them.</summary>
internal static class PinnedArray
{
    /// <summary>Zeros that never move and whose pages exist, so that their first use does not fault inside a slot.</summary>
    public static TElement[] Create<TElement>(int length)
        where TElement : unmanaged
    {
        if (DryRun.IsActive)
        {
            DryRun.Count((long)length * Unsafe.SizeOf<TElement>());
            return [];
        }

        var array = GC.AllocateUninitializedArray<TElement>(length, pinned: true);
        array.AsSpan().Clear();
        return array;
    }
}
