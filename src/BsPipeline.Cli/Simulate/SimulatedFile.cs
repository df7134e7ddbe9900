using BsPipeline.Research;

namespace BsPipeline.Cli;

/// <summary>How a simulation plays a channel file: how fast, for how long, and how often.</summary>
internal sealed class SimulatedFile(PipelineRequest request, string path)
{
    private const string SlotsPerStepKey = "File:Trace:SlotsPerStep";

    private static readonly Settings Names = Settings.Plain.Section(nameof(PipelineOptions.File));

    // Reading all of a long file takes time, so the cases share it.
    private readonly Lazy<(string Digest, CarrierGrid? Grid)> _contents = new(() => Read(request.Options, path));

    public CarrierGrid? Grid => _contents.Value.Grid;

    /// <summary>Null unless the source is a file.</summary>
    public static SimulatedFile? Of(PipelineRequest request) =>
        SourceKinds.FileOf(request.Options.Source) is { } path ? new(request, path) : null;

    /// <summary>The options with the trace's true speed, and with a loop unless the user ruled that out.</summary>
    public PipelineOptions Fit(PipelineOptions options, int drops, bool isMerging, Action<string> warn)
    {
        const string OneDrop = "a file is one drop of the users, and repeating it gives no confidence interval";
        Flags.Names.Require(drops == 1 || isMerging, "Drops", drops, $"{OneDrop}, so leave it out");
        if (drops > 1)
            warn($"The intervals say nothing of other channels, because {OneDrop}.");
        using var file = ChannelFile.Open(path, options.File, Names);
        long length = file.Slots;
        if (((ICsiSource)file).Steps is { } steps && !request.Gives(SlotsPerStepKey) && SlotsPerStep(steps, options) is var slots)
        {
            Settings.Plain.Require(
                slots is not null || isMerging, "--slots-per-step", null,
                $"the trace does not say how long a step lasts, so give that in slots of {options.AirSlot} µs");
            options = options with { File = options.File with { Trace = options.File.Trace with { SlotsPerStep = slots ?? 1 } } };
            length = (length - 1) * (slots ?? 1) + 1;
        }

        if (length >= options.Slots || options.Loop)
            return options;
        if (!request.Gives(nameof(options.Loop)))
        {
            warn($"The file has {Summary.Count(length, "slot")} and is played over and over for {options.Slots}; "
                + "give --Loop=true for that, or --Loop=false to stop at its end.");
            return options with { Loop = true };
        }

        if (request.Gives(nameof(options.Slots)))
            warn($"The file ends after {Summary.Count(length, "slot")}, and so does the simulation, because Loop is false.");
        return options;
    }

    /// <summary>Of every slot and frequency, with the settings that say when each is played.</summary>
    public string Digest(PipelineOptions options) =>
        $"{_contents.Value.Digest},{options.File.CsiDelay},{options.File.Trace.SlotsPerStep}";

    /// <summary>As earlier releases took it, with the user's own settings.</summary>
    public string SampledDigest(PipelineOptions options)
    {
        using var file = ChannelFile.Open(path, request.Options.File with { CsiDelay = options.File.CsiDelay }, Names);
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
