namespace BsPipeline.Runtime;

/// <summary>Opens the configured source, and fits the other settings to it.</summary>
internal static class SourceFactory
{
    public static ICsiSource Create(PipelineOptions options)
    {
        string kind = options.Source.Split(':')[0].ToLowerInvariant(), target = FrontendFactory.Target(options.Source);
        if (kind == "emulator" && target.Length == 0)
        {
            options.Beamformer.Validate(Settings.Plain.Section(nameof(options.Beamformer)));
            return new ChannelEmulator(options.Beamformer.Shape, options.Precision, options.SlotMicroseconds, options.Emulator);
        }

        Settings.Plain.Require(kind == "file" && target.Length > 0, nameof(options.Source), $"'{options.Source}'", "choose emulator or file:PATH");
        var file = ChannelFile.Open(target, options.File, Settings.Plain.Section(nameof(options.File)));
        file.Loop = options.Loop;
        return file;
    }

    public static bool IsLive(string source) => source.Contains("://", StringComparison.Ordinal);

    /// <summary>A checked copy of the options with the source's sizes and length.</summary>
    public static PipelineOptions FitTo(ICsiSource source, PipelineOptions options)
    {
        var beamformer = options.Beamformer.For(source.Shape);
        beamformer.Validate(Settings.Plain.Section(nameof(options.Beamformer)));
        long? slots = source is ChannelFile { Loop: false } file ? Math.Min(file.Slots, options.Slots ?? long.MaxValue) : options.Slots;
        return options with { Beamformer = beamformer, Slots = slots };
    }

    public static string Describe(ICsiSource source, PipelineOptions options) => source switch
    {
        ChannelEmulator => FormattableString.Invariant(
            $"emulator, {source.Shape}, {options.Emulator.DopplerHertz * options.SlotMicroseconds * 1e-6:0.###} Doppler cycles per slot"),
        ChannelFile file => file.Description,
        _ => $"{source}, {source.Shape}",
    };
}
