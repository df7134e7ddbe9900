namespace BsPipeline.IO;

/// <summary>An open input, with everything that was unpacked from it.</summary>
internal sealed class InputFile : InputPath, IDisposable
{
    public const long MaxUnpackedBytes = 16L << 30;

    private const int MaxUnpackedInMemory = 32 << 20;

    private readonly List<IDisposable> _owned = [];
    private NamedStream? _spill;
    private long _unpacked;

    private InputFile(string path, FileStream stream)
        : base(path)
    {
        Stream = Own(stream);
        Bytes = new FileBytes(this, stream.SafeFileHandle, stream.Length);
    }

    public Stream Stream { get; }

    public ByteStore Bytes { get; }

    public static InputFile Open(string path)
    {
        try
        {
            if (Directory.Exists(path))
                throw new BadInputException($"{path} is a folder; name a file in it.");
            var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            if (stream.CanSeek)
                return new(path, stream);
            stream.Dispose();
            throw new BadInputException($"{path} is a pipe or a device; save it as a file first.");
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new BadInputException($"{path} does not exist; check the path.", e);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new BadInputException($"'{path}' cannot be opened; check the path and its permissions. {e.Message}", e);
        }
    }

    /// <summary>Runs a parser, and reports a decompressor's complaint as damage to this file.</summary>
    public TResult Guard<TResult>(Func<TResult> parse)
    {
        try
        {
            return parse();
        }
        catch (Exception e) when (e is InvalidDataException or EndOfStreamException or NotSupportedException or OverflowException)
        {
            throw Damaged(e.Message, e);
        }
    }

    public TOwned Own<TOwned>(TOwned resource)
        where TOwned : IDisposable
    {
        _owned.Add(resource);
        return resource;
    }

    /// <summary>Gives random access to a stream of known length.</summary>
    public ByteStore Unpack(Stream source, long length, Action<ReadOnlySpan<byte>>? observe = null) => Unpack(length, copy =>
    {
        byte[] buffer = new byte[Math.Min(length, 1 << 18)];
        for (long left = length; left > 0;)
        {
            int read = source.Read(buffer, 0, (int)Math.Min(left, buffer.Length));
            if (read == 0)
                throw Truncated($"an array unpacks to {length - left} of its {length} bytes");
            observe?.Invoke(buffer.AsSpan(0, read));
            copy.Write(buffer, 0, read);
            left -= read;
        }
    });

    /// <summary>
    /// Keeps what is written: in memory while all that was unpacked is small, and from then on in a temporary file.
    /// </summary>
    public ByteStore Unpack(long length, Action<Stream> write)
    {
        if (length < 0 || length > MaxUnpackedBytes - _unpacked)
            throw Error($"it unpacks to more than the limit of {MaxUnpackedBytes >> 30} GiB; save it as a plain .npy file");
        _unpacked += length;
        Stream copy = _unpacked <= MaxUnpackedInMemory
            ? new MemoryStream((int)length)
            : _spill ??= Own(ScratchFile.Create(System.IO.Path.GetTempPath()));
        long start = copy.Position;
        write(copy);
        copy.Flush();
        if (copy.Position - start != length)
            throw Damaged("an array does not have the length that its shape gives");
        return copy is NamedStream spilled
            ? new FileBytes(this, spilled.Handle, length, start)
            : new MemoryBytes(this, ((MemoryStream)copy).GetBuffer());
    }

    public void Dispose()
    {
        for (int i = _owned.Count - 1; i >= 0; i--)
            _owned[i].Dispose();
    }
}
