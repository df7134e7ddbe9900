using System.Runtime.InteropServices;

namespace BsPipeline.Numerics;

/// <summary>Zeroed memory that starts on a cache line, never moves and has had every page touched. It may pass 2 GiB.</summary>
internal sealed unsafe class AlignedBuffer
{
    public const int Alignment = 64;

    private readonly Line[] _lines;

    public AlignedBuffer(long bytes)
    {
        // An array has fewer than 2³¹ elements, so each is a whole line. One more makes room for the alignment.
        _lines = PinnedArray.Create<Line>(checked((int)((bytes + Alignment - 1) / Alignment + 1)));
        Length = bytes;
        if (_lines.Length > 0)
            Pointer = (void*)(((nint)Unsafe.AsPointer(ref _lines[0]) + Alignment - 1) & -Alignment);
    }

    public long Length { get; }

    /// <summary>Valid for as long as this object is reachable, and null after a <see cref="DryRun"/>.</summary>
    public void* Pointer { get; }

    /// <summary>The span keeps the memory alive.</summary>
    public Span<TElement> AsSpan<TElement>()
        where TElement : struct
    {
        if (Pointer is null)
            throw new InvalidOperationException("A dry run's memory does not exist.");

        int count = checked((int)(Length / Unsafe.SizeOf<TElement>()));
        var span = MemoryMarshal.CreateSpan(ref Unsafe.AsRef<TElement>(Pointer), count);
        GC.KeepAlive(_lines);
        return span;
    }

    [StructLayout(LayoutKind.Sequential, Size = Alignment)]
    private readonly struct Line;
}
