using System.Diagnostics.CodeAnalysis;

namespace BsPipeline.Frontends;

/// <summary>Big-endian fields of up to 16 bits.</summary>
internal ref struct BitWriter(Span<byte> bytes)
{
    private readonly Span<byte> _bytes = bytes;
    private uint _pending;
    private int _count, _position;

    [UnscopedRef]
    public ref BitWriter Put(int value, int width)
    {
        _pending = _pending << width | (uint)(value & ((1 << width) - 1));
        for (_count += width; _count >= 8; _count -= 8)
            _bytes[_position++] = (byte)(_pending >> (_count - 8));
        return ref this;
    }

    public readonly void PadToEnd() => _bytes[_position..].Clear();
}
