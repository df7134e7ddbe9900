namespace BsPipeline.IO;

/// <summary>
/// An output that replaces an existing file only once it is complete. Opening it proves that the path is writable.
/// </summary>
internal sealed class OutputFile : IDisposable
{
    private const UnixFileMode Permissions = (UnixFileMode)0x1FF;

    private readonly string _target, _written;
    private readonly bool _created;
    private bool _keep;
    private WriteFailedException? _failure;

    private OutputFile(string path, bool growing)
    {
        try
        {
            if (Directory.Exists(path))
                throw new BadInputException($"{path} is a folder; name a file to write.");
            var info = new FileInfo(path);
            bool direct = IsDevice(info.FullName);
            _target = direct || info.LinkTarget is null
                ? info.FullName
                : info.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
            _written = direct || (growing && !File.Exists(_target)) ? _target : Beside(_target);
            _created = !direct;
            var mode = direct ? FileMode.Open : FileMode.CreateNew;
            var file = new FileStream(_written, mode, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);

            // What has been appended stays after a failure, so the error names the file that holds it.
            Stream = growing
                ? new NamedStream(file, _written == _target ? path : _written)
                : new NamedStream(file, path).Buffered();
            if (_written != _target && File.Exists(_target) && !OperatingSystem.IsWindows())
                File.SetUnixFileMode(_written, File.GetUnixFileMode(_target) & Permissions);
        }
        catch (DirectoryNotFoundException e)
        {
            throw new BadInputException($"The folder of {path} does not exist; create it or name another.", e);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new BadInputException($"'{path}' cannot be written; check the path and its permissions. {e.Message}", e);
        }
    }

    public Stream Stream { get; }

    /// <summary>A folder for scratch files, on the output's disk if it has one.</summary>
    public string Folder => _created ? Path.GetDirectoryName(_target)! : Path.GetTempPath();

    /// <summary>An output that is worth nothing until it is committed.</summary>
    public static OutputFile Whole(string path) => new(path, growing: false);

    /// <summary>
    /// A log, worth keeping at any length. It grows under its own name, or as NAME.partial beside an existing file.
    /// </summary>
    public static OutputFile Growing(string path) => new(path, growing: true);

    /// <summary>A log that starts with a header. If even that cannot be written, no file is left.</summary>
    public static OutputFile Growing(string path, ReadOnlySpan<byte> header)
    {
        var file = Growing(path);
        try
        {
            file.Stream.Write(header);
            return file;
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    public static bool IsDevice(string path) => File.Exists(path) && FileTypes.IsSpecialFile(Path.GetFullPath(path));

    public static void WriteAll(string path, ReadOnlySpan<byte> bytes)
    {
        using var file = Whole(path);
        file.Stream.Write(bytes);
        file.Commit();
    }

    /// <summary>
    /// Adds one record to a growing file. After a failed write nothing more is added, so that it stays readable.
    /// </summary>
    public void Append(ReadOnlySpan<byte> record)
    {
        RequireUnbroken();
        _keep = true;
        try
        {
            Stream.Write(record);
        }
        catch (WriteFailedException e)
        {
            _failure = e;
            throw;
        }
    }

    public void Commit()
    {
        RequireUnbroken();
        Stream.Dispose();
        if (_written != _target)
            File.Move(_written, _target, overwrite: true);
        _keep = true;
    }

    public void Dispose()
    {
        try
        {
            Stream.Dispose();
        }
        catch (IOException) when (!_keep)
        {
            // The bytes that could not be flushed are about to be deleted.
        }

        if (_created && !_keep)
            File.Delete(_written);
    }

    private static string Beside(string target)
    {
        string name = $"{target}.partial";
        for (int i = 2; File.Exists(name); i++)
            name = $"{target}.{i}.partial";
        return name;
    }

    private void RequireUnbroken()
    {
        if (_failure is not null)
            throw new IOException(_failure.Message, _failure);
    }
}
