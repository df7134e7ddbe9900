using System.Runtime.InteropServices;

namespace BsPipeline.Numerics;

/// <summary>Zeroed memory that starts on a cache line, never moves, and has had every page touched.</summary>
internal sealed unsafe class AlignedBuffer
{
    public const int Alignment = 64;

    private readonly byte[] _array;
    private readonly int _offset;

    public AlignedBuffer(int bytes)
    {
        _array = GC.AllocateUninitializedArray<byte>(checked(bytes + Alignment), pinned: true);
        _array.AsSpan().Clear();
        _offset = (int)(-(nint)Unsafe.AsPointer(ref _array[0]) & (Alignment - 1));
        Length = bytes;
    }

    public int Length { get; }

    /// <summary>Valid for as long as this object is reachable.</summary>
    public void* Pointer => Unsafe.AsPointer(ref _array[_offset]);

    public Span<TElement> AsSpan<TElement>()
        where TElement : struct => MemoryMarshal.Cast<byte, TElement>(_array.AsSpan(_offset, Length));
}
