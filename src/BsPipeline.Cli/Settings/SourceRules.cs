namespace BsPipeline.Cli;

/// <summary>What a flag of <c>run</c> or <c>profile</c> means for the source in use.</summary>
internal static class SourceRules
{
    /// <summary>--file PATH is the source file:PATH.</summary>
    public static Assignment NameSource(Assignment given) =>
        given.Spelling == "--file" ? given with { Value = FileKind.For($"{given.Value}") } : given;

    /// <summary>The keys that a flag sets. A flag that the source would ignore is refused.</summary>
    public static IEnumerable<Assignment> Route(Assignment given, string source)
    {
        if (given.Setting is not { } setting)
            return [given];
        bool isFile = SourceKinds.FileOf(source) is not null;
        bool isEmulator = SourceKinds.Find(source) is EmulatorKind;
        bool suitsAnySource = setting.FileKey?.StartsWith("Soundings:", StringComparison.Ordinal) ?? false;
        string key = isFile || (suitsAnySource && !isEmulator) ? setting.FileKey ?? given.Key : given.Key;
        string remedy = $"and the source is '{source}'; leave it out, or";
        if (!isFile && key.StartsWith("File:", StringComparison.Ordinal))
            throw new BadInputException($"{given.Spelling} is for a file {remedy} give --file.");
        bool addsNoiseToFile = isFile && key == "Emulator:UplinkSnrDb";
        if (!isEmulator && !addsNoiseToFile && key.StartsWith("Emulator:", StringComparison.Ordinal))
            throw new BadInputException($"{given.Spelling} is for the emulator {remedy} use the emulator.");
        var routed = given with { Key = key };
        return setting.SecondKey is { } second ? [routed, given with { Key = second }] : [routed];
    }

    /// <summary>A file has its own size, though a scheduler may serve fewer of its users at a time.</summary>
    public static void RequireOwnSize(IEnumerable<Assignment> commandLine, PipelineOptions options)
    {
        if (SourceKinds.FileOf(options.Source) is null)
            return;
        string[] sizes = options.Scheduler.Kind == SchedulerKind.None ? ["--users", "--rx", "--tx"] : ["--rx", "--tx"];
        if (commandLine.FirstOrDefault(given => sizes.Contains(given.Spelling)) is { } size)
        {
            throw new BadInputException(
                $"{size.Spelling} cannot change the size of the source '{options.Source}'; leave it out, or use the emulator.");
        }
    }

    /// <summary>The paper's channel has no site.</summary>
    public static void RequireSite(IEnumerable<Assignment> commandLine, PipelineOptions options)
    {
        var given = commandLine.FirstOrDefault(given => given.Key.StartsWith("Emulator:Site:", StringComparison.Ordinal));
        if (given is not null && options.Emulator.Model == ChannelModel.Clustered)
            throw new BadInputException($"{given.Spelling} is for the 3GPP channels; leave it out, or give one as --model.");
    }

    /// <summary>--doppler is bound to the emulator's speed in cycles per slot. This makes it metres per second.</summary>
    public static void ConvertDoppler(IReadOnlyList<Assignment> commandLine, PipelineOptions options)
    {
        if (commandLine.FirstOrDefault(given => given.Spelling == "--doppler") is not { } doppler)
            return;
        if (commandLine.FirstOrDefault(given => given.Key == doppler.Key && given.Setting is null) is { } speed)
            throw new BadInputException($"--doppler and {speed.Spelling} both set the speed; leave out one of them.");
        double cycles = options.Emulator.SpeedMetersPerSecond;
        Flags.Names.InRange("Doppler", cycles, 0, 10);
        double hertzAtUnitSpeed = (options.Emulator with { SpeedMetersPerSecond = 1 }).DopplerHertz;
        options.Emulator.SpeedMetersPerSecond = cycles / (hertzAtUnitSpeed * options.AirSlot * 1e-6);
    }
}
