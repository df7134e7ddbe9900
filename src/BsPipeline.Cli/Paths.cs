namespace BsPipeline.Cli;

/// <summary>Keeps a command from writing over its own inputs, or two outputs over each other.</summary>
internal static class Paths
{
    public static void RequireDistinct(IEnumerable<string?> inputs, IEnumerable<string?> outputs, IEnumerable<string> frontends)
    {
        inputs = inputs.Concat(FrontendFactory.FilesRead(frontends));
        outputs = outputs.Concat(FrontendFactory.FilesWritten(frontends));
        var seen = inputs.Where(path => !string.IsNullOrEmpty(path))
            .SelectMany(path => Directory.Exists(path) ? FileFormats.FilesRead(new(path!)) : [path!])
            .Select(Resolved).ToHashSet();
        var files = outputs.Where(path => !string.IsNullOrEmpty(path) && !path.StartsWith("/dev/", StringComparison.Ordinal));
        foreach (string? path in files)
        {
            if (!seen.Add(Resolved(path!)))
            {
                throw new BadInputException(
                    $"{path} is named as an output and also as an input or another output; give it a name of its own.");
            }
        }
    }

    /// <summary>The calibration and beam tables that the options read.</summary>
    public static string?[] TablesOf(PipelineOptions options) =>
        [options.Calibration, .. new[] { options.TxTable, options.RxTable, options.Protect }.Select(BeamTableFile.PathOf)];

    /// <summary>Creates an output folder.</summary>
    public static string Folder(string path)
    {
        try
        {
            Directory.CreateDirectory(path);
            ScratchFile.Create(path).Dispose();
            return path;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new BadInputException(
                $"'{path}' cannot be used as a folder; check the path and its permissions. {e.Message}", e);
        }
    }

    private static string Resolved(string path)
    {
        var info = new FileInfo(Path.GetFullPath(path));
        string full = info.LinkTarget is null ? info.FullName : info.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
        return Path.GetDirectoryName(full) is { } folder ? Path.Combine(Resolved(folder), Path.GetFileName(full)) : full;
    }
}
