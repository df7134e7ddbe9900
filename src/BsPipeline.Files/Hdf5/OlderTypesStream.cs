using PureHDF;

namespace BsPipeline.Csi;

/// <summary>
/// Shows records and enumerations of versions 4 and 5 as version 3, the last that PureHDF 2.2 takes. HDF5 from 1.12 on marks
/// complex numbers so under <c>libver='latest'</c>, and encodes them as before.
/// </summary>
internal sealed class OlderTypesStream(Stream file) : Stream, IDatasetStream
{
    private const int Compound = 6, Enumeration = 8, Integer = 0x10, Version3 = 0x30;

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => file.Length;

    public override long Position
    {
        get => file.Position;
        set => file.Position = value;
    }

    /// <summary>The arrays' own bytes come this way, and are never changed.</summary>
    public void ReadDataset(Span<byte> buffer) => file.ReadExactly(buffer);

    /// <summary>A type's first byte, with its version and class, is read by itself.</summary>
    public override int Read(Span<byte> buffer)
    {
        int read = file.Read(buffer);
        if (buffer is [var first] && read == 1 && first >> 4 is 4 or 5 && StartsType(first & 0xF))
            buffer[0] = (byte)(Version3 | first & 0xF);
        return read;
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override long Seek(long offset, SeekOrigin origin) => file.Seek(offset, origin);

    public override void Flush()
    {
    }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    /// <summary>Next come a few members' count, a small size, and the first member's name or the underlying integer.</summary>
    private bool StartsType(int typeClass)
    {
        Span<byte> next = stackalloc byte[8];
        int read = file.ReadAtLeast(next, next.Length, throwOnEndOfStream: false);
        file.Position -= read;
        return next[..read] is [> 0 and < (byte)' ', 0, 0, _, _, 0, 0, var after]
            && (typeClass, after) is (Compound, > (byte)' ') or (Enumeration, Integer);
    }
}
