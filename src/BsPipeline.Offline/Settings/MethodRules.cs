namespace BsPipeline.Offline;

/// <summary>What the algorithm's modifiers and the array's flags imply for each other.</summary>
internal static class MethodRules
{
    public const string AlgorithmKey = "Beamformer:Algorithm";
    public const string DigitalKey = "Beamformer:Digital";

    private static readonly (string Modifier, string Key, string Value)[] Modifiers =
    [
        ("digital", DigitalKey, "true"),
        ("hybrid", DigitalKey, "false"),
        ("random", "Beamformer:Start", "random"),
        ("subspace", "Beamformer:Start", "subspace"),
        ("cold", "Beamformer:Cold", "true"),
        ("strongest", "Beamformer:StrongestBeams", "true"),
    ];

    /// <summary>The keys that a method's modifiers stand for.</summary>
    public static IEnumerable<Assignment> OfModifiers(Method method, Assignment algorithm) =>
        from entry in Modifiers
        where method.Has(entry.Modifier)
        select algorithm with { Key = entry.Key, Value = entry.Value, Spelling = $"{algorithm.Spelling} {method.Name}" };

    /// <summary>Splits an algorithm from its modifiers, and refuses one that cannot keep up with slots.</summary>
    public static IEnumerable<Assignment> ExpandForRealTime(Assignment given)
    {
        if (given is not { Key: AlgorithmKey, Value: { } text })
            return [given];
        string name = text.Split('+')[0].Trim();
        if (StrictBinder.ParseEnum(typeof(Algorithm), name) is null)
        {
            if (!Method.Names(withBounds: true).Split(", ").Contains(name, StringComparer.OrdinalIgnoreCase))
                return [given];
            throw new BadInputException($"{given.Spelling} is '{text}', which cannot run in real time; "
                + $"choose one of {StrictBinder.Choices(typeof(Algorithm))}, or compare it with bspipe sweep.");
        }

        if (!text.Contains('+'))
            return [given];
        return [given with { Value = name }, .. OfModifiers(Method.Parse(text, given.Spelling, withBounds: false), given)];
    }

    /// <summary>The algorithm goes last, so that its modifiers win over the keys beside it in a file.</summary>
    public static List<Assignment> ExpandLayer(IEnumerable<Assignment> layer) =>
        [.. layer.OrderBy(given => given.Key == AlgorithmKey).SelectMany(ExpandForRealTime)];

    /// <summary>An SNR among the user's own settings replaces a preset's power. Returns whether there is one.</summary>
    public static bool LetSnrReplacePower(List<Assignment> own, PipelineOptions options)
    {
        bool givesSnr = own.Exists(given => given.Key == nameof(PipelineOptions.SnrDb));
        if (givesSnr && own.Exists(given => given.Sets(nameof(PipelineOptions.TxPowerDbm))))
            throw new BadInputException("SnrDb and TxPowerDbm both set the noise; leave out one of them.");
        options.TxPowerDbm = givesSnr ? null : options.TxPowerDbm;
        return givesSnr;
    }

    /// <summary>--phase-bits makes a digital preset or recording hybrid, and --digital drops its sub-arrays.</summary>
    public static void OverrideInherited(IReadOnlyList<Assignment> commandLine, BeamformerOptions options)
    {
        if (commandLine.Any(given => given.Spelling == "--phase-bits") && !commandLine.Any(given => given.Key == DigitalKey))
            options.Digital = false;
        bool givesSubArrays = commandLine.Any(given => given.Key == "Beamformer:SubArrays");
        if (options.Digital && commandLine.Any(given => given.Spelling == "--digital") && !givesSubArrays)
            options.SubArrays = false;
    }

    /// <summary>With beams at both ends there are no words.</summary>
    public static void RefuseBitsWithoutWords(IEnumerable<Assignment> commandLine, PipelineOptions options)
    {
        if (options.Beamformer.BeamSpace || options is { TxTable: not null, RxTable: not null })
            Refuse(commandLine, "beams at both ends", setting => setting.Flag == "--phase-bits");
    }

    /// <summary>Refuses the first flag that a choice leaves without meaning.</summary>
    public static void Refuse(IEnumerable<Assignment> commandLine, string choice, Func<Setting, bool> isMeaningless)
    {
        if (commandLine.FirstOrDefault(given => given.Setting is { } setting && isMeaningless(setting)) is { } flag)
            throw new BadInputException($"{flag.Spelling} has no meaning with {choice}; leave out one of them.");
    }
}
