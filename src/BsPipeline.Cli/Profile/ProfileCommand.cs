using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace BsPipeline.Cli;

/// <summary><c>bspipe profile</c>: does this array fit this slot on this machine?</summary>
internal sealed class ProfileCommand : Command, IHasSettings
{
    private const int MaxSizes = 256;

    private static readonly string[] ListFlags = ["--users", "--rx", "--tx", "--streams"];

    private readonly PipelineFlags _settings = new();
    private readonly Option<double?> _seconds =
        Flags.Number("--seconds", "The length of each paced run, and of the idle spin around it. Default: 3.");

    private readonly Option<string?> _report = Flags.Text("--report", "PROFILE.json", "Write the figures as JSON.");
    private readonly Option<string?> _plots =
        Flags.Text("--plots", "FOLDER", "Draw the latency tail and the budget curve as PNG and SVG.");

    public ProfileCommand()
        : base("profile", "Measure whether a size fits its slot on this machine, with the settings of run. Here "
            + $"{string.Join(", ", ListFlags)} take lists such as 4,8,16, and all their combinations are measured.")
    {
        foreach (var option in (Option[])[.. _settings.All, _seconds, _report, _plots])
            Options.Add(option);
        TreatUnmatchedTokensAsErrors = false;
        SetAction(Execute);
    }

    public IEnumerable<HelpSection> Help() => SettingHelp.OfPipeline();

    private int Execute(ParseResult parsed)
    {
        var request = _settings.Read(parsed, parsed.GetValue(_report), ListFlags);
        return request.Spellings.InErrorsOf(() => Measure(parsed, request));
    }

    private int Measure(ParseResult parsed, PipelineRequest request)
    {
        double seconds = parsed.GetValue(_seconds) ?? 3;
        Flags.Names.InRange("Seconds", seconds, 0.01, 3600);
        var grid = Grid(request);
        grid.ForEach(Profiler.Check);
        using var report = parsed.GetValue(_report) is { } path ? OutputFile.Whole(path) : null;
        string? plots = parsed.GetValue(_plots) is { } folder ? Paths.Folder(folder) : null;
        if (request.Warning is { } warning)
            Output.Warning(warning);
        IdleSettings.Warn(request.Given, SettingsUse.Profile, request.Options);
        double secondsPerSize = 2.3 * seconds + Math.Min(seconds, 2) + Math.Min(seconds, 4);

        // No progress bar: drawing it would disturb what is being measured.
        var profiles = new List<SizeProfile>();
        using var interruption = new Interruption();
        foreach (var size in grid)
        {
            Output.Note($"measuring size {profiles.Count + 1} of {grid.Count}, about {secondsPerSize:0} s");
            profiles.Add(Profiler.Measure(size, seconds, Output.Logger, interruption.Token));
        }

        ProfileTables.Print(profiles, request.Options);
        var document = new
        {
            FormatVersion = 1,
            Processors = Environment.ProcessorCount,
            Runtime = RuntimeInformation.FrameworkDescription,
            Sizes = profiles,
        };
        report?.Stream.Write(Encoding.UTF8.GetBytes(JsonSerializer.Serialize(document, RunReport.Json) + "\n"));
        report?.Commit();
        if (plots is not null)
            ProfilePlots.Save(profiles, plots);
        return Program.Done;
    }

    private static List<PipelineOptions> Grid(PipelineRequest request)
    {
        var size = request.Options.Beamformer;
        var sizes =
            from users in List("--users", size.Users)
            from rx in List("--rx", size.RxAntennas)
            from tx in List("--tx", size.TxAntennas)
            from streams in List("--streams", size.Streams)
            select size with { Users = users, RxAntennas = rx, TxAntennas = tx, Streams = streams };
        var grid = sizes.Take(MaxSizes + 1).Select(beamformer => request.Options with { Beamformer = beamformer }).ToList();
        if (grid.Count > MaxSizes)
            throw new BadInputException($"The lists make more than {MaxSizes} sizes; shorten them.");
        return grid;

        IEnumerable<int> List(string flag, int configured) =>
            request.CommandLine.LastOrDefault(given => given.Spelling == flag) is { Value: { } text }
                ? Flags.List<int>(flag, text)
                : [configured];
    }
}
