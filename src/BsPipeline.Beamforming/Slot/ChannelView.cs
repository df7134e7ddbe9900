using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>A slot's samples, user by user, as (re, im) pairs.</summary>
internal readonly ref struct ChannelView<T>(ReadOnlySpan<byte> bytes, CsiShape shape)
    where T : unmanaged
{
    private readonly ReadOnlySpan<T> _values = MemoryMarshal.Cast<byte, T>(bytes);
    private readonly int _userLength = 2 * shape.RxAntennas * shape.TxAntennas;

    /// <summary>H_u, Nr×Nt.</summary>
    public ReadOnlySpan<T> this[int position] => _values.Slice(position * _userLength, _userLength);
}
