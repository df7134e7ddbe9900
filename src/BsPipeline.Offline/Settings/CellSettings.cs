namespace BsPipeline.Offline;

/// <summary>The options of a simulated cell that a library's caller names by a preset or a file, and by keys above it.</summary>
internal sealed class CellSettings
{
    private readonly List<Assignment> _given;

    public CellSettings(string? config, IEnumerable<KeyValuePair<string, string>> settings)
    {
        var file = MethodRules.ExpandLayer(config is null ? [] : ConfigurationSources.Read(config));
        var own = MethodRules.ExpandLayer(settings.Select(pair => Assignment.OfKey(pair.Key, pair.Value, pair.Key)));
        Assignment.Bind([.. file, .. own], Options);
        MethodRules.LetSnrReplacePower(own, Options);
        bool isPreset = config is not null && Presets.Text(config) is not null;
        _given = [.. isPreset ? [] : file.Select(given => given with { IsFromFile = true }), .. own];
    }

    public PipelineOptions Options { get; } = new();

    public IEnumerable<string> IdleWarnings => IdleSettings.Warnings(_given, SettingsUse.Simulate, Options);

    public bool Gives(string key) => _given.Exists(given => given.Sets(key));
}
