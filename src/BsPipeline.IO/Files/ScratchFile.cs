namespace BsPipeline.IO;

/// <summary>Temporary files that leave nothing behind.</summary>
internal static class ScratchFile
{
    public static NamedStream Create(string folder)
    {
        string path = Path.Combine(folder, $".bspipe-{Path.GetRandomFileName()}");
        var options = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None;
        var stream = new FileStream(path, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None, bufferSize: 0, options);

        // Unix keeps an open file without a name, so even a killed process cleans up.
        if (!OperatingSystem.IsWindows())
            File.Delete(path);
        return new(stream, $"A temporary file in {folder}");
    }
}
