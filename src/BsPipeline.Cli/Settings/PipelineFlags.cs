namespace BsPipeline.Cli;

/// <summary>The settings of <c>run</c> and <c>profile</c>: a file, under the environment, under the command line.</summary>
internal sealed class PipelineFlags
{
    private readonly Option<string?> _config =
        Flags.Text("--config", "FILE", "Settings as JSON, or a preset. Without it: an emulated testbed-size cell.");

    private readonly Option<string[]> _frontends = Flags.Frontends();
    private readonly NoiseFlags _noise = new();

    public IEnumerable<Option> All => [_config, _frontends, .. _noise.All];

    public IEnumerable<Option> WithoutFrontends => All.Where(option => option != _frontends);

    /// <summary>
    /// One request for each algorithm in a list of them, or the one that the settings give. A further assignment counts as part
    /// of the command line.
    /// </summary>
    public List<PipelineRequest> ReadEachAlgorithm(ParseResult parsed, string?[] outputs, Assignment? further = null)
    {
        var tokens = SettingTokens.Read(parsed);
        if (further is not null)
            tokens.Add(further);
        var lists = tokens.FindAll(given => given.Key == MethodRules.AlgorithmKey);
        var others = tokens.FindAll(given => given.Key != MethodRules.AlgorithmKey);
        var each = lists.SelectMany(list => $"{list.Value}".Split(','), (list, name) => list with { Value = name.Trim() })
            .Select(one => one with { Value = one.Value!.ToLowerInvariant() })
            .DistinctBy(one => one.Value);
        return lists.Count == 0
            ? [Read(parsed, tokens, outputs, [])]
            : [.. each.Select(one => Read(parsed, [.. others, one], outputs, []) with { Algorithm = one.Value })];
    }

    /// <summary>The options that the user asks for.</summary>
    /// <param name="parsed">The command line.</param>
    /// <param name="report">The file that the command writes, which must be none of its inputs.</param>
    /// <param name="listFlags">Flags that take a list, which the caller applies.</param>
    public PipelineRequest Read(ParseResult parsed, string? report, params string[] listFlags) =>
Read(parsed, SettingTokens.Read(parsed), [report], listFlags);

    private PipelineRequest Read(ParseResult parsed, List<Assignment> tokens, string?[] outputs, string[] listFlags)
    {
        string? path = parsed.GetValue(_config);
        var file = MethodRules.ExpandLayer(path is null ? [] : ConfigurationSources.Read(path));
        var environment = MethodRules.ExpandLayer(ConfigurationSources.ReadEnvironment());
        var commandLine = MethodRules.ExpandLayer(tokens.Select(SourceRules.NameSource));
        // Whoever sets the slot wants that pace.
        if (environment.Concat(commandLine).Any(given => given.Key == nameof(PipelineOptions.SlotMicroseconds)))
            file.RemoveAll(given => given.Key == nameof(PipelineOptions.EmulatorPaceMicroseconds));

        var options = new PipelineOptions();
        string source = file.Concat(environment).Concat(commandLine).LastOrDefault(given => given.Key == "Source")?.Value?.Trim()
            ?? options.Source;
        commandLine = [.. commandLine.SelectMany(given => SourceRules.Route(given, source))];
        Assignment.RequireAgreement(commandLine);

        List<Assignment> all = [.. file, .. environment, .. commandLine];
        all = [.. OpenTelemetryVariables.Below(all), .. all];
        var spellings = new UserSpellings(all);
        spellings.InErrorsOf(() => Assignment.Bind(all.Where(given => !listFlags.Contains(given.Spelling)), options));
        SourceRules.RequireOwnSize(commandLine, options);
        SourceRules.RequireSite(commandLine, options);
        SourceRules.ConvertDoppler(commandLine, options);
        MethodRules.OverrideInherited(commandLine, options.Beamformer);
        if (options.Beamformer.Digital)
            MethodRules.Refuse(commandLine, spellings.Names[MethodRules.DigitalKey], setting => setting.NeedsPhaseShifters);
        MethodRules.RefuseBitsWithoutWords(commandLine, options);
        _noise.Apply(parsed, commandLine, options);
        foreach (string frontend in parsed.GetValue(_frontends) ?? [])
            options.Frontends.Add(frontend);
        bool isPreset = path is not null && Presets.Text(path) is not null;
        string?[] inputs = [isPreset ? null : path, SourceKinds.FileOf(options.Source), .. Paths.TablesOf(options)];
        Paths.RequireDistinct(inputs, outputs, options.Frontends);
        return new(options, commandLine, spellings, ShortBudget.Warning(options, path, file, [.. environment, .. commandLine]))
        {
            Preset = isPreset ? path : null,
            Given = [.. isPreset ? [] : file.Select(given => given with { IsFromFile = true }), .. environment, .. commandLine],
        };
    }
}

/// <summary>What the user asks of <c>run</c> or <c>profile</c>. The warning waits until the options are checked.</summary>
internal sealed record PipelineRequest(
    PipelineOptions Options, IReadOnlyList<Assignment> CommandLine, UserSpellings Spellings, string? Warning)
{
    /// <summary>As it was written in a list of algorithms.</summary>
    public string? Algorithm { get; init; }

    /// <summary>The built-in preset that it starts from, if any.</summary>
    public string? Preset { get; init; }

    /// <summary>All that the user set: in a file, the environment or the command line. A preset's settings are ours.</summary>
    public IReadOnlyList<Assignment> Given { get; init; } = [];

    public bool Gives(string key) => Given.Any(given => given.Sets(key));
}
