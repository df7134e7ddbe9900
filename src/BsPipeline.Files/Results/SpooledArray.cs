using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace BsPipeline.Csi;

/// <summary>A C-order array that grows in a scratch file.</summary>
/// <param name="name">Its name in the result.</param>
/// <param name="type">NumPy's code for its elements, such as "c8".</param>
/// <param name="shape">Its final shape.</param>
/// <param name="folder">Where the scratch file goes.</param>
internal sealed class SpooledArray(string name, string type, long[] shape, string folder) : IDisposable
{
    private readonly Stream _data = ScratchFile.Create(folder).Buffered();

    public string Name => name;

    public string Type => type;

    public long[] Shape => shape;

    public int ElementBytes => int.Parse(type[1..], System.Globalization.CultureInfo.InvariantCulture);

    /// <summary>Its final size.</summary>
    public long Bytes => shape.Aggregate((long)ElementBytes, (product, length) => product * length);

    /// <summary>Appends values, then zeros.</summary>
    public void Add<TValue>(ReadOnlySpan<TValue> values, int zeros = 0)
        where TValue : struct
    {
        _data.Write(MemoryMarshal.AsBytes(values));
        for (int i = zeros * Unsafe.SizeOf<TValue>(); i > 0; i--)
            _data.WriteByte(0);
    }

    /// <summary>The data so far, from its start.</summary>
    public Stream Rewind()
    {
        _data.Position = 0;
        return _data;
    }

    public void Dispose()
    {
        try
        {
            _data.Dispose();
        }
        catch (IOException)
        {
            // Closing flushes, which fails on a full disk. Nobody will read those bytes.
        }
    }
}
