namespace BsPipeline.Cli;

/// <summary>The flags that say how to read a channel file.</summary>
internal sealed class FileFlags
{
    private readonly SettingFlags _flags = new(SettingCatalog.Of(Commands.Inspect));

    public IEnumerable<Option> All => _flags.All;

    /// <summary>Opens a file, says how it was understood, and warns if that looks wrong.</summary>
    public static ChannelFile Open(string path, ChannelFileOptions options)
    {
        var file = ChannelFile.Open(path, options, Flags.Names);
        Introduce(file);
        if (file.Shape.Subbands == 1 && options.Trace.SpanMhz != new TraceOptions().SpanMhz)
            Output.Warning("--span-mhz has no effect, because there is one subband.");
        return file;
    }

    public static void Introduce(ChannelFile file)
    {
        Output.Facts([("file  ", file.Description)]);
        ChannelChecks.WarnOfShape(file, Flags.Names);
    }

    public IEnumerable<HelpSection> Help() =>
        from section in _flags.Settings.GroupBy(IsForTraces)
        select new HelpSection(section.Key ? "Reading a ray trace" : "Reading a file", SettingHelp.OfFlags(section, new()));

    private static bool IsForTraces(Setting setting) =>
        setting.Key.StartsWith("File:Trace:", StringComparison.Ordinal) && setting.Flag is not ("--links" or "--base-station");

    public ChannelFileOptions Read(ParseResult parsed)
    {
        var given = _flags.Read(parsed);
        var options = new PipelineOptions();
        new UserSpellings(given).InErrorsOf(() => Assignment.Bind(given, options));
        return options.File;
    }
}
