namespace BsPipeline.Offline;

/// <summary>How a simulation plays a channel file: how fast, for how long, and how often.</summary>
/// <param name="asked">The options as the user gave them.</param>
/// <param name="isGiven">Whether the user set a key.</param>
/// <param name="path">The file.</param>
internal sealed class SimulatedFile(PipelineOptions asked, Func<string, bool> isGiven, string path)
{
    private const string SlotsPerStepKey = "File:Trace:SlotsPerStep";

    private static readonly Settings Names = Settings.Plain.Section(nameof(PipelineOptions.File));

    // Reading all of a long file takes time, so the cases share it.
    private readonly Lazy<(string Digest, CarrierGrid? Grid)> _contents = new(() => Read(asked, path));

    public CarrierGrid? Grid => _contents.Value.Grid;

    /// <summary>Null unless the source is a file.</summary>
    public static SimulatedFile? Of(PipelineOptions asked, Func<string, bool> isGiven) =>
        SourceKinds.FileOf(asked.Source) is { } path ? new(asked, isGiven, path) : null;

    /// <summary>The options with the trace's true speed, and with a loop unless the user ruled that out.</summary>
    public PipelineOptions Fit(PipelineOptions options, int drops, bool isMerging, Action<string> warn)
    {
        const string OneDrop = "a file is one drop of the users, and repeating it gives no confidence interval";
        Settings.Plain.Require(drops == 1 || isMerging, "--drops", drops, $"{OneDrop}, so leave it out");
        if (drops > 1)
            warn($"The intervals say nothing of other channels, because {OneDrop}.");
        using var file = ChannelFile.Open(path, options.File, Names);
        long length = file.Slots;
        if (((ICsiSource)file).Steps is { } steps && !isGiven(SlotsPerStepKey) && SlotsPerStep(steps, options) is var slots)
        {
            Settings.Plain.Require(
                slots is not null || isMerging, "--slots-per-step", null,
                $"the trace does not say how long a step lasts, so give that in slots of {options.AirSlot} µs");
            options = options with { File = options.File with { Trace = options.File.Trace with { SlotsPerStep = slots ?? 1 } } };
            length = (length - 1) * (slots ?? 1) + 1;
        }

        if (length >= options.Slots || options.Loop)
            return options;
        if (!isGiven(nameof(options.Loop)))
        {
            warn($"The file has {Plural.Of(length, "slot")} and is played over and over for {options.Slots}; "
                + "give --Loop=true for that, or --Loop=false to stop at its end.");
            return options with { Loop = true };
        }

        if (isGiven(nameof(options.Slots)))
            warn($"The file ends after {Plural.Of(length, "slot")}, and so does the simulation, because Loop is false.");
        return options;
    }

    /// <summary>Of every slot and frequency, with the settings that say when each is played.</summary>
    public string Digest(PipelineOptions options) =>
        $"{_contents.Value.Digest},{options.File.CsiDelay},{options.File.Trace.SlotsPerStep}";

    /// <summary>As earlier releases took it, with the user's own settings.</summary>
    public string SampledDigest(PipelineOptions options)
    {
        using var file = ChannelFile.Open(path, asked.File with { CsiDelay = options.File.CsiDelay }, Names);
        return ChannelDigest.Sampled(file);
    }

    private static int? SlotsPerStep(TraceSteps steps, PipelineOptions options) =>
        steps.TrueSlots(options.AirSlot) is { } slots ? (int)Math.Min(slots, int.MaxValue) : null;

    private static (string, CarrierGrid?) Read(PipelineOptions options, string path)
    {
        var reading = options.File with { CsiDelay = 0, Trace = options.File.Trace with { SlotsPerStep = 1 } };
        using var file = ChannelFile.Open(path, reading, Names);
        PartSetup.OnCarrier(file, options with { Link = options.Link with { Enabled = true } });
        return (ChannelDigest.Of(file.AllFrequencies), ((ICsiSource)file).Grid);
    }
}
