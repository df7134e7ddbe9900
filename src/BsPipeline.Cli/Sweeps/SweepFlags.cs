using BsPipeline.Research;

namespace BsPipeline.Cli;

/// <summary>The presets of <c>sweep</c>, and the flags that override their keys of the same name.</summary>
internal sealed class SweepFlags
{
    private readonly Option<string[]> _configs = Flags.Repeated(
        "--config",
        "FILE",
        $"A file or a preset: {string.Join(", ", Presets.SweepNames)}, or figures for all the figures. Flags override it.");

    private readonly Option<string[]> _algorithms = Flags.Repeated(
        "--algorithm",
        "LIST",
        $"Any of {Method.Names(withBounds: true)}, with +modifiers. Default: {new SweepOptions().Algorithm}.");

    private readonly SettingFlags _shared = new(Shared);
    private readonly Option<string?>[] _own =
    [
        Flags.Text("--over", "AXIS", $"One of {string.Join(", ", Flags.Choices(typeof(SweepAxis)))}. Default: snr."),
        Flags.Text("--values", "LIST", "Its values, such as 1,2,4 or -10:5:20."),
        Flags.Text("--realizations", "N", "Channel draws, or slots of a file. Default: 100."),
        Flags.Text("--user", "N", "Report this user's rate, counted from 0, not the sum."),
        Flags.Text("--title", "TEXT", "The plot's title."),
    ];

    public IEnumerable<Option> All => [_configs, _algorithms, .. _own, .. _shared.All];

    private static IEnumerable<Setting> Shared =>
        SettingCatalog.Of(Commands.Sweep).Where(setting => !setting.IsForReading && setting.Key != MethodRules.AlgorithmKey);

    public static HelpSection Help()
    {
        var defaults = new SweepOptions();
        var notes = new Dictionary<string, string>
        {
            ["--phase-bits"] = "Makes rdop, dop, wdop, ezf and rzf hybrid. The other hybrids have 6 by default.",
            ["--seed"] = $"Default: {defaults.Seed}.",
            ["--doppler"] = $"Default: {defaults.Doppler}.",
            ["--file"] = "Each realisation is one of its slots.",
            ["--iterations"] = "Default: 20, or 1 for the warm-started methods over several slots.",
            ["--slots"] = "Default: 16 sounding periods and 24 slots, or else 10 with motion, or else 1.",
        };
        var settings = Shared.Select(setting => setting.Flag switch
        {
            "--iterations" => setting with { Description = "Iterations per slot." },
            "--slots" => setting with { Description = "Slots per realisation, of which the last counts." },
            _ => setting with { FileKey = null },
        });
        return new("Settings", SettingHelp.OfFlags(settings, new(), notes));
    }

    /// <summary>One sweep for each preset, or one from the flags alone.</summary>
    public IEnumerable<SweepRequest> Read(ParseResult parsed)
    {
        var flags = Given(parsed).ToList();
        string[] presets = [.. (parsed.GetValue(_configs) ?? []).SelectMany(Presets.Expand).Distinct()];
        if (presets.Length == 0)
            return [Bind("sweep", [], flags)];
        return presets.Select(path => Presets.Text(path) is null
            ? Bind(Path.GetFileNameWithoutExtension(path), [], [.. ConfigurationSources.Read(path), .. flags])
            : Bind(Path.GetFileNameWithoutExtension(path), [.. ConfigurationSources.Read(path)], flags));
    }

    private static SweepRequest Bind(string name, List<Assignment> preset, List<Assignment> own)
    {
        List<Assignment> assignments = [.. preset, .. own];
        var options = new SweepOptions();
        new UserSpellings(assignments).InErrorsOf(() => Assignment.Bind(assignments, options));

        // A sweep's own checks name each setting by its flag.
        var spellings = new UserSpellings(assignments.Select(given => given with { Key = Flags.Names[KeyOf(given.Key)] }));
        return new(name, options, spellings, [.. own.Select(given => given with { Key = KeyOf(given.Key) })]);
    }

    private static string KeyOf(string name) =>
        StrictBinder.Paths(typeof(SweepOptions))
            .FirstOrDefault(key => key.Equals(name.Replace("-", ""), StringComparison.OrdinalIgnoreCase)) ?? name;

    private IEnumerable<Assignment> Given(ParseResult parsed)
    {
        foreach (var given in _shared.Read(parsed))
            yield return given with { Key = KeyOf(given.Spelling) };
        foreach (var option in _own.Where(option => parsed.GetValue(option) is not null))
            yield return new(KeyOf(option.Name), parsed.GetValue(option), option.Name);
        if (parsed.GetValue(_algorithms) is { Length: > 0 } algorithms)
            yield return new(KeyOf(_algorithms.Name), string.Join(',', algorithms), _algorithms.Name);
    }
}

/// <summary>One sweep that the user asks for. What is given comes from the flags or the user's own file.</summary>
internal sealed record SweepRequest(string Name, SweepOptions Options, UserSpellings Spellings, List<Assignment> Given);
