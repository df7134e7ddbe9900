using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>A slot's samples as (re, im) pairs.</summary>
internal readonly ref struct ChannelView<T>(ReadOnlySpan<byte> bytes, CsiShape shape)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ReadOnlySpan<T> _values = MemoryMarshal.Cast<byte, T>(bytes);
    private readonly int _userLength = 2 * shape.RxAntennas * shape.TxAntennas;
    private readonly int _subbands = shape.Subbands;

    /// <summary>H_u, Nr×Nt.</summary>
    public ReadOnlySpan<T> this[int subband, int position] =>
        _values.Slice(subband * (_values.Length / _subbands) + position * _userLength, _userLength);
}
