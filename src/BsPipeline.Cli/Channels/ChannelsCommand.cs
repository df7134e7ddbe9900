namespace BsPipeline.Cli;

/// <summary><c>bspipe channels</c>: the emulator's true channels as a NumPy file.</summary>
internal sealed class ChannelsCommand : Command, IHasSettings
{
    private readonly PipelineFlags _settings = new();
    private readonly Option<string?> _out = Flags.Text("--out", "FILE.npy", "Where to write them.");
    private readonly Option<int?> _drops =
        Flags.Whole("--drops", "Independent drops of the users, one after another along the slots' axis. Default: 1.");

    public ChannelsCommand()
        : base("channels", "Write the emulator's true channels as [slot, subband, user, rx, tx], without the second axis for one "
            + "subband. It takes the settings of run, and --slots is 1 for each drop by default.")
    {
        foreach (var option in (Option[])[.. _settings.WithoutFrontends, _out, _drops])
            Options.Add(option);
        TreatUnmatchedTokensAsErrors = false;
        SetAction(Execute);
    }

    public IEnumerable<HelpSection> Help() => SettingHelp.OfPipeline();

    private int Execute(ParseResult parsed)
    {
        string? path = parsed.GetValue(_out);
        if (path?.EndsWith(".npy", StringComparison.OrdinalIgnoreCase) != true)
            throw new BadInputException($"--out is {(path is null ? "not set" : $"'{path}'")}; name a file that ends in .npy.");
        int drops = parsed.GetValue(_drops) ?? 1;
        Flags.Names.InRange("Drops", drops, 1, 10_000_000);
        var request = _settings.Read(parsed, path);
        return request.Spellings.InErrorsOf(() => Write(request, drops, path));
    }

    private static int Write(PipelineRequest request, int drops, string path)
    {
        var options = request.Options;
        var export = new ChannelExport(options, drops);
        string description = export.Describe();
        Output.Warnings(IdleSettings.Warnings(request.Given, SettingsUse.Channels, options));

        using var file = OutputFile.Whole(path);
        Progress.Run("slots", export.Slots, (report, cancellation) => export.Write(file.Stream, report, cancellation));
        file.Commit();
        Output.Facts(
            [("source", description), ("wrote", $"{path}, {string.Join(" × ", export.Axes)}"), ("solve with", Advice(options))]);
        return Program.Done;
    }

    private static string Advice(PipelineOptions options) => $"--snr-db {-10 * Math.Log10(options.NoisePower):0.###}";
}
