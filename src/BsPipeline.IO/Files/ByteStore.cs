using Microsoft.Win32.SafeHandles;

namespace BsPipeline.IO;

/// <summary>Bytes with random access. Reading past the end reports the input as truncated.</summary>
internal abstract class ByteStore(InputFile file, long length)
{
    /// <summary>Other bytes of the same file.</summary>
    protected ByteStore(ByteStore other, long length)
        : this(other.File, length)
    {
    }

    public long Length => length;

    protected InputFile File => file;

    public void Read(long offset, Span<byte> destination)
    {
        if (offset < 0 || offset > length - destination.Length)
            throw file.Truncated($"data is expected up to byte {offset + destination.Length}, but it ends at {length}");
        ReadInside(offset, destination);
    }

    public byte[] Read(long offset, int count)
    {
        byte[] bytes = new byte[count];
        Read(offset, bytes);
        return bytes;
    }

    public byte[] ReadUpTo(long offset, int count) => offset >= length ? [] : Read(offset, (int)Math.Min(count, length - offset));

    public bool StartsWith(ReadOnlySpan<byte> magic) => magic.SequenceEqual(ReadUpTo(0, magic.Length));

    protected abstract void ReadInside(long offset, Span<byte> destination);
}

internal sealed class FileBytes(InputFile file, SafeFileHandle handle, long length, long start = 0) : ByteStore(file, length)
{
    protected override void ReadInside(long offset, Span<byte> destination)
    {
        while (!destination.IsEmpty)
        {
            int read = RandomAccess.Read(handle, destination, start + offset);
            if (read == 0)
                throw File.Truncated("it shrank while it was being read");
            destination = destination[read..];
            offset += read;
        }
    }
}

internal sealed class MemoryBytes(InputFile file, byte[] bytes) : ByteStore(file, bytes.Length)
{
    protected override void ReadInside(long offset, Span<byte> destination) =>
        bytes.AsSpan((int)offset, destination.Length).CopyTo(destination);
}
