namespace BsPipeline.Cli;

/// <summary>The flags that say how to read a channel file.</summary>
internal sealed class FileFlags
{
    private readonly Option<string?> _axes = Flags.Text("--axes", "LIST", "The array's axes from slot, subband, user, rx, tx, reim and _ (take the first entry).");
    private readonly Option<string?> _variable = Flags.Text("--variable", "NAME", "The array to read, when several could be channels.");
    private readonly Option<bool> _normalize = Flags.Switch("--normalize", "Scale the whole file to unit mean element power.");

    public IEnumerable<Option> All => [_axes, _variable, _normalize];

    /// <summary>Opens a file, says how it was understood, and warns if that looks wrong.</summary>
    public static ChannelFile Open(string path, ChannelFileOptions options)
    {
        var file = ChannelFile.Open(path, options, Flags.Names);
        Output.Facts([("file  ", file.Description)]);
        ChannelChecks.WarnOfShape(file, Flags.Names);
        return file;
    }

    public ChannelFileOptions Read(ParseResult parsed) =>
        new() { Axes = parsed.GetValue(_axes), Variable = parsed.GetValue(_variable), Normalize = parsed.GetValue(_normalize) };
}
