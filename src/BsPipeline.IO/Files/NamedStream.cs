using Microsoft.Win32.SafeHandles;

namespace BsPipeline.IO;

/// <summary>A file whose failed writes name it. Every file that we write goes through one.</summary>
/// <param name="file">It must have no buffer, so that only a write can fail. A buffer goes around this stream.</param>
/// <param name="name">What the user knows the file as.</param>
internal sealed class NamedStream(FileStream file, string name) : Stream
{
    private const int BufferBytes = 1 << 16;

    public SafeFileHandle Handle => file.SafeFileHandle;

    public override bool CanRead => file.CanRead;

    public override bool CanSeek => file.CanSeek;

    public override bool CanWrite => file.CanWrite;

    public override long Length => file.Length;

    public override long Position
    {
        get => file.Position;
        set => file.Position = value;
    }

    public Stream Buffered() => new BufferedStream(this, BufferBytes);

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        try
        {
            file.Write(buffer);
        }
        catch (Exception e) when (e is IOException or ArgumentOutOfRangeException or UnauthorizedAccessException)
        {
            throw new WriteFailedException(name, e);
        }
    }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer) => file.Read(buffer);

    public override int Read(byte[] buffer, int offset, int count) => file.Read(buffer, offset, count);

    public override long Seek(long offset, SeekOrigin origin) => file.Seek(offset, origin);

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Flush() => file.Flush();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            file.Dispose();
        base.Dispose(disposing);
    }
}
