using System.Runtime.InteropServices;

namespace BsPipeline.Numerics;

/// <summary>Zeroed memory that starts on a cache line, never moves and has had every page touched. It may pass 2 GiB.</summary>
internal sealed unsafe class AlignedBuffer(long bytes)
{
    public const int Alignment = 64;

    // An array has fewer than 2³¹ elements, so each is a whole line. One more makes room for the alignment.
    private readonly Line[] _lines = PinnedArray.Create<Line>(checked((int)((bytes + Alignment - 1) / Alignment + 1)));

    public long Length => bytes;

    /// <summary>Valid for as long as this object is reachable, and null after a <see cref="DryRun"/>.</summary>
    public void* Pointer => _lines.Length == 0 ? null : Unsafe.AsPointer(ref Start);

    private ref byte Start
    {
        get
        {
            ref byte first = ref Unsafe.As<Line, byte>(ref _lines[0]);
            return ref Unsafe.Add(ref first, -(nint)Unsafe.AsPointer(ref first) & (Alignment - 1));
        }
    }

    public Span<TElement> AsSpan<TElement>()
        where TElement : struct =>
        MemoryMarshal.CreateSpan(ref Unsafe.As<byte, TElement>(ref Start), checked((int)(bytes / Unsafe.SizeOf<TElement>())));

    [StructLayout(LayoutKind.Sequential, Size = Alignment)]
    private readonly struct Line;
}
