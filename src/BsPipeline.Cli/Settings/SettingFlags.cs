namespace BsPipeline.Cli;

/// <summary>Some of the catalog's settings as the options of a command that takes no configuration keys.</summary>
internal sealed class SettingFlags(IEnumerable<Setting> settings)
{
    private readonly List<(Setting Setting, Option Option)> _flags = [.. settings.Select(setting => (setting, Create(setting)))];

    public IEnumerable<Option> All => _flags.Select(flag => flag.Option);

    public IEnumerable<Setting> Settings => _flags.Select(flag => flag.Setting);

    /// <summary>The flags that were given, with the keys that they have for a file.</summary>
    public List<Assignment> Read(ParseResult parsed) =>
    [
        .. from flag in _flags
           let result = parsed.GetResult(flag.Option)
           where result is { Implicit: false }
           let given = Assignment.OfFlag(flag.Setting, flag.Setting.IsSwitch ? "true" : result.Tokens[0].Value)
           select given with { Key = flag.Setting.FileKey ?? given.Key },
    ];

    private static Option Create(Setting setting) =>
        setting.IsSwitch ? new Option<bool>(setting.Flag) { Arity = ArgumentArity.Zero } : new Option<string?>(setting.Flag);
}
