using System.Reflection;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace BsPipeline.Cli;

/// <summary><c>bspipe profile</c>: does this array fit this slot on this machine?</summary>
internal sealed class ProfileCommand : Command, IHasSettings
{
    public const int FormatVersion = 1;

    private const int MaxSizes = 256;
    private const double UsualTolerancePercent = 25;

    private static readonly string[] ListFlags = ["--users", "--rx", "--tx", "--streams"];

    private readonly PipelineFlags _settings = new();
    private readonly Option<double?> _seconds =
        Flags.Number("--seconds", "The length of each paced run, and of the idle spin around it. Default: 3.");

    private readonly Option<string?> _report = Flags.Text("--report", "PROFILE.json", "Write the figures as JSON.");
    private readonly Option<string?> _plots =
        Flags.Text("--plots", "FOLDER", "Draw the latency tail and the budget curve as PNG and SVG.");

    private readonly Option<bool> _requireFit = new("--require-fit") { Description = "Exit with 1 if a size does not fit." };

    private readonly Option<string?> _baseline =
        Flags.Text("--baseline", "PROFILE.json", "Exit with 1 if a size is slower than in this earlier report.");

    private readonly Option<double?> _tolerance = Flags.Number(
        "--tolerance-percent", $"How much slower than the baseline still counts as noise. Default: {UsualTolerancePercent}.");

    public ProfileCommand()
        : base("profile", "Measure whether a size fits its slot on this machine, with the settings of run. Here "
            + $"{string.Join(", ", ListFlags)} take lists such as 4,8,16, and all their combinations are measured.")
    {
        foreach (var option in (Option[])[.. _settings.All, _seconds, _report, _plots, _requireFit, _baseline, _tolerance])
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
        var fitted = grid.ConvertAll(Profiler.Check);
        var (baseline, tolerance) = ReadBaseline(parsed);
        baseline?.Check(fitted);
        using var report = parsed.GetValue(_report) is { } path ? OutputFile.Whole(path) : null;
        string? plots = parsed.GetValue(_plots) is { } folder ? Paths.Folder(folder) : null;
        if (request.Warning is { } warning)
            Output.Warning(warning);
        Output.Warnings(IdleSettings.Warnings(request.Given, SettingsUse.Profile, request.Options));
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
            FormatVersion,
            Version = typeof(Pipeline).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()?.InformationalVersion,
            Processor = Processor.Name,
            Processors = Environment.ProcessorCount,
            Runtime = RuntimeInformation.FrameworkDescription,
            Sizes = profiles,
        };
        report?.Stream.Write(Encoding.UTF8.GetBytes(JsonSerializer.Serialize(document, RunReport.Json) + "\n"));
        report?.Commit();
        if (plots is not null)
            ProfilePlots.Save(profiles, plots);
        var unfit = profiles.FindAll(profile => parsed.GetValue(_requireFit) && !profile.Fits);
        var slower = profiles.Where((profile, i) => baseline?.Holds(
            profile, tolerance, () => Profiler.MeasureRequiredWork(grid[i], seconds, interruption.Token)) == false).ToList();
        unfit.ForEach(
            size => Output.Error($"{ProfileTables.Name(size)} does not fit; it needs a slot of {size.SlotUsNeeded} µs."));
        slower.ForEach(size => Output.Error($"{ProfileTables.Name(size)} is slower than in {parsed.GetValue(_baseline)}."));
        return unfit.Count + slower.Count > 0 ? Program.Failed : Program.Done;
    }

    /// <summary>The tolerance is a share.</summary>
    private (ProfileBaseline? Baseline, double Tolerance) ReadBaseline(ParseResult parsed)
    {
        var (path, percent) = (parsed.GetValue(_baseline), parsed.GetValue(_tolerance));
        Flags.Names.InRange("TolerancePercent", percent ?? 0, 0, 10_000);
        Flags.Names.Require(
            percent is null || path is not null, "TolerancePercent", percent, "it is for --baseline, so give that too");
        return (path is null ? null : new(path), (percent ?? UsualTolerancePercent) / 100);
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
