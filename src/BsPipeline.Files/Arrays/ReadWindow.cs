namespace BsPipeline.Csi;

/// <summary>Serves many small reads in ascending order from a few large ones.</summary>
internal sealed class ReadWindow(int bytes)
{
    private readonly byte[] _bytes = new byte[bytes];
    private ByteStore? _store;
    private long _start;
    private int _length;

    public ReadOnlySpan<byte> At(ByteStore store, long offset, int count)
    {
        if (store != _store || offset < _start || offset + count > _start + _length)
        {
            _store = null;
            _start = offset;
            _length = (int)Math.Clamp(store.Length - offset, count, _bytes.Length);
            store.Read(offset, _bytes.AsSpan(0, _length));
            _store = store;
        }

        return _bytes.AsSpan((int)(offset - _start), count);
    }
}
