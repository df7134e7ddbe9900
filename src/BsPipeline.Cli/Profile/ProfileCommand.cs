using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace BsPipeline.Cli;

/// <summary><c>bspipe profile</c>: does this array fit this slot on this machine?</summary>
internal sealed class ProfileCommand : Command
{
    private const int MostSizes = 256;

    private readonly Option<string?> _config = Flags.Text("--config", "FILE", "Settings as JSON. Without it: an emulated testbed-size cell.");
    private readonly Option<double?> _seconds = Flags.Number("--seconds", "The length of each paced run, and of the idle spin around it; 3 by default.");
    private readonly Option<string?> _users = Flags.Text("--users", "LIST", "Numbers of users, such as 4,8,16. All combinations of the lists are measured.");
    private readonly Option<string?> _rx = Flags.Text("--rx", "LIST", "Antennas per user.");
    private readonly Option<string?> _tx = Flags.Text("--tx", "LIST", "Antennas at the base station.");
    private readonly Option<string?> _streams = Flags.Text("--streams", "LIST", "Streams per user.");
    private readonly Option<string?> _report = Flags.Text("--report", "PROFILE.json", "Write the figures as JSON.");
    private readonly Option<string?> _plots = Flags.Text("--plots", "FOLDER", "Draw the latency tail and the budget curve as PNG and SVG.");

    public ProfileCommand()
        : base("profile", $"Measure whether a size fits its slot on this machine. {ConfigurationSources.Help}")
    {
        foreach (var option in new Option[] { _config, _seconds, _users, _rx, _tx, _streams, _report, _plots })
            Options.Add(option);
        TreatUnmatchedTokensAsErrors = false;
        SetAction(Execute);
    }

    private int Execute(ParseResult parsed)
    {
        var options = new PipelineOptions();
        StrictBinder.Bind(ConfigurationSources.Load(parsed.GetValue(_config), parsed.UnmatchedTokens), options);
        double seconds = parsed.GetValue(_seconds) ?? 3;
        Flags.Names.InRange("Seconds", seconds, 0.01, 3600);
        var grid = Grid(parsed, options);
        grid.ForEach(Profiler.Check);
        Paths.RequireDistinct(
            [parsed.GetValue(_config), options.Calibration, SourceFactory.FileOf(options.Source)], [parsed.GetValue(_report)], options.Frontends);
        using var report = parsed.GetValue(_report) is { } path ? OutputFile.Whole(path) : null;
        string? plots = parsed.GetValue(_plots) is { } folder ? Paths.Folder(folder) : null;

        // No progress bar: drawing it would disturb what is being measured.
        var profiles = new List<SizeProfile>();
        using var interruption = new Interruption();
        foreach (var size in grid)
        {
            Output.Note(
                $"measuring size {profiles.Count + 1} of {grid.Count}, about {2.3 * seconds + Math.Min(seconds, 2) + Math.Min(seconds, 4):0} s");
            profiles.Add(Profiler.Measure(size, seconds, Output.Logger, interruption.Token));
        }

        ProfileTables.Print(profiles, options);
        var document = new { FormatVersion = 1, Processors = Environment.ProcessorCount, Runtime = RuntimeInformation.FrameworkDescription, Sizes = profiles };
        report?.Stream.Write(Encoding.UTF8.GetBytes(JsonSerializer.Serialize(document, RunReport.Json) + "\n"));
        report?.Commit();
        if (plots is not null)
            ProfilePlots.Save(profiles, plots);
        return Program.Done;
    }

    private List<PipelineOptions> Grid(ParseResult parsed, PipelineOptions options)
    {
        if (!options.Source.Equals("emulator", StringComparison.OrdinalIgnoreCase) && new[] { _users, _rx, _tx }.FirstOrDefault(flag => parsed.GetValue(flag) is not null) is { } sized)
            throw new BadInputException($"{sized.Name} cannot change the size of the source '{options.Source}'; leave it out, or use the emulator.");
        var size = options.Beamformer;
        var grid = (
            from users in List(_users, size.Users)
            from rx in List(_rx, size.RxAntennas)
            from tx in List(_tx, size.TxAntennas)
            from streams in List(_streams, size.Streams)
            select options with { Beamformer = size with { Users = users, RxAntennas = rx, TxAntennas = tx, Streams = streams } }).Take(MostSizes + 1).ToList();
        return grid.Count <= MostSizes ? grid : throw new BadInputException($"The lists make more than {MostSizes} sizes; shorten them.");

        IEnumerable<int> List(Option<string?> flag, int configured) => parsed.GetValue(flag) is { } text ? Flags.List<int>(flag.Name, text) : [configured];
    }
}
