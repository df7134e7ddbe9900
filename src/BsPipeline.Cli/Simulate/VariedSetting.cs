namespace BsPipeline.Cli;

/// <summary><c>--over KEY --values A,B,…</c>: one setting that differs from case to case.</summary>
internal sealed class VariedSetting
{
    private const int MaxValues = 1000;

    private readonly Option<string?> _over =
        Flags.Text("--over", "KEY", "A setting to vary on the same drops, by its key or its flag, such as Scheduler:Kind.");

    private readonly Option<string?> _values =
        Flags.Text("--values", "LIST", "Its values, as A,B,C or as a range FIRST:STEP:LAST. If they hold commas, write A;B.");

    public IEnumerable<Option> All => [_over, _values];

    /// <summary>One assignment for each value, or a single null if nothing is varied.</summary>
    public List<Assignment?> Read(ParseResult parsed)
    {
        var (name, list) = (parsed.GetValue(_over), parsed.GetValue(_values));
        if (name is null && list is null)
            return [null];
        if (name is null || list is null)
            throw new BadInputException("--over and --values go together, as in --over Scheduler:Fairness --values 0.5,1.");
        var (key, setting) = Find(name.Trim().TrimStart('-'));
        if (SettingTokens.Read(parsed).Find(given => given.Key == key.Path) is { } twice)
            throw new BadInputException($"--over varies {key.Path}, and {twice.Spelling} sets it too; leave out one of them.");
        return [.. Values(list, key).Select(
            value => setting is null ? Assignment.OfKey(key.Path, value, key.Path) : Assignment.OfFlag(setting, value))];
    }

    /// <summary>By a flag, a whole key, or the last part of just one key. Hyphens and letter case do not count.</summary>
    private static (ConfigurationKey Key, Setting? Setting) Find(string name)
    {
        if (SettingCatalog.Of(Commands.Run).FirstOrDefault(setting => setting.Flag == $"--{name}") is { } flagged)
            return (ConfigurationKey.Find(flagged.Key)!, flagged);
        string plain = name.Equals("scheduler", StringComparison.OrdinalIgnoreCase) ? "Scheduler:Kind" : name.Replace("-", "");
        List<ConfigurationKey> keys = ConfigurationKey.Find(plain) is { } whole
            ? [whole]
            : [.. ConfigurationKey.All.Where(key => key.Path.EndsWith($":{plain}", StringComparison.OrdinalIgnoreCase))];
        if (keys is [var only])
            return (only, null);
        if (keys.Count > 1)
            throw new BadInputException($"--over is '{name}'; choose one of {string.Join(", ", keys.Select(key => key.Path))}.");
        string? meant = Spelling.Nearest(
            name.Split(':')[^1], ConfigurationKey.All.Select(key => key.Path), path => path.Split(':')[^1]);
        throw new BadInputException($"--over is '{name}', which is not a setting; "
            + (meant is null ? "bspipe simulate --help lists them." : $"did you mean {meant}?"));
    }

    private static List<string> Values(string list, ConfigurationKey key)
    {
        bool isNumber = key.ValueType == typeof(int) || key.ValueType == typeof(long) || key.ValueType == typeof(double);
        List<string> values =
        [
            .. list.Split(list.Contains(';') ? ';' : ',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
                .SelectMany(
                    item => isNumber && item.Contains(':') ? Flags.List<double>("--values", item).Select(x => $"{x}") : [item])
                .Distinct()
                .Take(MaxValues + 1),
        ];
        return values.Count is > 0 and <= MaxValues
            ? values
            : throw new BadInputException(
                $"--values has {(values.Count == 0 ? "no" : "too many")} values; give 1 to {MaxValues}.");
    }
}
