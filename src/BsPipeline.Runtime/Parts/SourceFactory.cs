namespace BsPipeline.Runtime;

/// <summary>Opens the configured source, and fits the other settings to it.</summary>
internal static class SourceFactory
{
    private const string FilePrefix = "file:";

    public static bool IsLive(string source) => FileOf(source) is null && source.Contains("://", StringComparison.Ordinal);

    public static string? FileOf(string source) =>
        source.Length > FilePrefix.Length && source.StartsWith(FilePrefix, StringComparison.OrdinalIgnoreCase) ? source[FilePrefix.Length..] : null;

    public static ICsiSource Create(PipelineOptions options)
    {
        if (FileOf(options.Source) is { } path)
        {
            var file = ChannelFile.Open(path, options.File, Settings.Plain.Section(nameof(options.File)));
            file.Loop = options.Loop;
            return file;
        }

        options.Beamformer.Validate(Settings.Plain.Section(nameof(options.Beamformer)));
        var shape = options.Scheduler.CellShape(options.Beamformer);
        shape.Validate(new(name => name == nameof(shape.Users) ? "Scheduler:CellUsers" : $"Beamformer:{name}"));
        if (options.Source.Equals("emulator", StringComparison.OrdinalIgnoreCase))
        {
            RunMemory.RequireWithEmulator(options, shape);
            return CreateEmulator(options);
        }

        Settings.Plain.Require(IsLive(options.Source), nameof(options.Source), $"'{options.Source}'",
            "choose emulator, file:PATH, tcp://HOST:PORT, unix://PATH or zmq://HOST:PORT");
        var address = WireAddress.Parse(options.Source, nameof(options.Source), NetworkSource.Schemes);
        options.Listen.RequireTokenBeyondLoopback(address.IsLocal || address.Scheme.Contains('-', StringComparison.Ordinal), $"Source {address}");
        RunMemory.RequireForListener(options, shape);
        return address.Scheme is "tcp" or "unix"
            ? new StreamSource(address, options.Beamformer, shape, options.Precision, options.SlotMicroseconds, options.Listen)
            : new ZeroMqSource(address, options.Beamformer, shape, options.Precision, options.SlotMicroseconds, options.Listen);
    }

    public static ChannelEmulator CreateEmulator(PipelineOptions options) =>
        new(options.Scheduler.CellShape(options.Beamformer), options.Precision, options.SlotMicroseconds, options.Emulator);

    /// <summary>A checked copy of the options with the source's sizes and length, and the calibration table.</summary>
    public static PipelineOptions FitTo(ICsiSource source, PipelineOptions options, bool scheduled)
    {
        var shape = source.Shape;
        var beamformer = options.Beamformer.For(scheduled ? shape with { Users = Math.Min(shape.Users, options.Beamformer.Users) } : shape);
        if (options.Calibration is { } table)
            beamformer.Calibration = CalibrationTable.Read(table, shape.TxAntennas);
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
