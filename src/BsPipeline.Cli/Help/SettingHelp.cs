using System.Collections;

namespace BsPipeline.Cli;

/// <summary>Help for settings, made from the catalog, the options and the presets.</summary>
internal static class SettingHelp
{
    /// <summary>The presets, and every key with its flag.</summary>
    public static IEnumerable<HelpSection> OfPipeline()
    {
        yield return new("Presets for --config", Presets.PipelineNames.Select(OfPreset));
        var defaults = new PipelineOptions();
        var settings = SettingCatalog.Of(Commands.Run).ToList();
        var wider = settings.Where(setting => setting.Description is not null)
            .Select(setting => new HelpRow([Usage(setting)], $"{setting.Description} Sets {KeysOf(setting)}."));
        yield return new("Shorthands", wider);
        foreach (var section in ConfigurationKey.All.GroupBy(key => key.Section))
            yield return new(Title(section.Key), section.Select(key => OfKey(key, settings, defaults)));
    }

    /// <summary>Flags without their keys.</summary>
    /// <param name="settings">The flags.</param>
    /// <param name="defaults">What the command starts from.</param>
    /// <param name="notes">By flag, what this command says in place of the default.</param>
    public static IEnumerable<HelpRow> OfFlags(
        IEnumerable<Setting> settings, PipelineOptions defaults, Dictionary<string, string>? notes = null) =>
        from setting in settings
        let key = ConfigurationKey.Find(setting.FileKey ?? setting.Key)!
        let note = notes?.GetValueOrDefault(setting.Flag) ?? Default(key, defaults)
        select new HelpRow([Usage(setting)], $"{setting.Description ?? Summaries.Of(key.Property)} {note}");

    private static string Title(string section) => section.Length == 0 ? "Settings" : $"{section.Replace(':', ' ')} settings";

    private static string KeysOf(Setting setting) =>
        setting.SecondKey is null ? setting.Key : $"{setting.Key} and {setting.SecondKey}";

    private static HelpRow OfKey(ConfigurationKey key, List<Setting> settings, PipelineOptions defaults)
    {
        var flags = settings.Where(setting => setting.Description is null)
            .Where(setting => setting.Key == key.Path || setting.FileKey == key.Path);
        string text = Summaries.Of(key.Property);
        if (key.ValueType.IsEnum)
            text += $" One of {string.Join(", ", Flags.Choices(key.ValueType))}.";
        if (key.Path == MethodRules.AlgorithmKey)
            text += " Takes +digital or +hybrid, +random or +subspace, and +cold.";
        return new([.. flags.Select(Usage), $"--{key.Path}"], $"{text} {Default(key, defaults)}");
    }

    private static HelpRow OfPreset(string name)
    {
        var options = new PipelineOptions();
        Assignment.Bind(ConfigurationSources.Parse(Presets.BuiltIn(name)!), options);
        var size = options.Beamformer;
        string users = options.Scheduler.CellUsers is { } inCell ? $"{size.Users} of {inCell}" : $"{size.Users}";
        string pinned = options.RealTime.Core is null ? "" : ", pinned";
        return new([name], $"{users} users × {size.RxAntennas} rx × {size.TxAntennas} tx, {size.Streams} streams, "
            + $"{Flags.Kebab($"{size.Algorithm}")}; slot {options.SlotMicroseconds} µs, budget {options.Budget} µs{pinned}.");
    }

    private static string Usage(Setting setting)
    {
        var type = ConfigurationKey.Find(setting.Key)!.ValueType;
        string value = type switch
        {
            _ when type == typeof(bool) => "",
            _ when type == typeof(double) => "X",
            _ when type == typeof(string) => "TEXT",
            { IsEnum: true } => string.Join('|', Flags.Choices(type)),
            _ => "N",
        };
        return $"{setting.Flag} {setting.ValueName ?? value}";
    }

    private static string Default(ConfigurationKey key, PipelineOptions defaults) => key.ValueIn(defaults) switch
    {
        null or ICollection => "",
        Enum choice => $"Default: {Flags.Kebab($"{choice}")}.",
        bool isOn => isOn ? "Default: true." : "Default: false.",
        var value => $"Default: {value}.",
    };
}
