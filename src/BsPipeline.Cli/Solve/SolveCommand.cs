using BsPipeline.Research;

namespace BsPipeline.Cli;

/// <summary><c>bspipe solve</c>: the slot code over a file, with no clock.</summary>
internal sealed class SolveCommand : Command, IHasSettings
{
    private readonly Argument<string> _file =
        new("FILE") { Description = $"The channels: {FileFormats.Readable}, or a folder with a file per slot." };

    private readonly Option<string?> _out =
        Flags.Text("--out", "RESULT.npz", $"Write beams, words, rates and times; {FileFormats.Writable}.");

    private readonly Option<string[]> _frontends = Flags.Frontends();
    private readonly NoiseFlags _noise = new();
    private readonly SettingFlags _settings = new(SettingCatalog.Of(Commands.Solve).Where(setting => !setting.IsForReading));
    private readonly FileFlags _reading = new();

    public SolveCommand()
        : base("solve", "Solve every slot of a channel file. Nothing is dropped, and the beams repeat bit for bit.")
    {
        Arguments.Add(_file);
        foreach (var option in (Option[])[_out, _frontends, .. _noise.All, .. _settings.All, .. _reading.All])
            Options.Add(option);
        SetAction(Execute);
    }

    public IEnumerable<HelpSection> Help()
    {
        var notes = new Dictionary<string, string>
        {
            ["--streams"] = "Required.",
            ["--snr-db"] = "Required, or --tx-power-dbm.",
            ["--algorithm"] = $"One of {Method.Names(withBounds: false)}, with +modifiers. Default: rdop.",
        };
        var defaults = new PipelineOptions { Beamformer = new() };
        return [new("Settings", SettingHelp.OfFlags(_settings.Settings, defaults, notes)), .. _reading.Help()];
    }

    private int Execute(ParseResult parsed)
    {
        string path = parsed.GetRequiredValue(_file);
        string? resultPath = parsed.GetValue(_out);
        string[] frontends = parsed.GetValue(_frontends) ?? [];
        var given = _settings.Read(parsed);
        var asked = BeamformerFlags.Bind(given, new());
        Paths.RequireDistinct([path, .. Paths.TablesOf(asked)], [resultPath], frontends);
        var chosen = BeamformerFlags.Method(given);
        var reading = _reading.Read(parsed) with { CsiDelay = asked.File.CsiDelay };
        using var file = FileFlags.Open(path, reading);
        file.RequireServable(Flags.Names);
        var job = Plan(parsed, given, asked with { File = reading }, file, chosen);
        IdleFlags.Warn(given, key => IdleFlags.InSolve(key, job, asked));
        SolveMemory.Require(file, job, frontends, writesResult: resultPath is not null);
        Output.Facts([("method", Summary.Method(job.Options, job.Precision, job.Method))]);
        if (job.NoisePower is { } noisePower)
            ChannelChecks.WarnOfLowPower(file, noisePower, "give --normalize or --tx-power-dbm, or raise the SNR");

        using var result = resultPath is null
            ? null
            : new ResultWriter(resultPath, job.Options, job.Precision, file.Slots, file.Reader.HasSubbandAxis);
        using var solver = new FileSolver(file, job, frontends, Output.Logger);
        Action? muteRadios = solver.Frontends.HasRadio ? () => solver.Frontends.Mute() : null;
        Progress.Run("slots", file.Slots, (report, cancellation) => solver.Run(result, report, cancellation), muteRadios);
        var figures = solver.Report();
        List<(string, string)> facts =
        [
            ("slots", $"{figures.Slots.Emitted} solved, {figures.Slots.Rejected} rejected"),
            ("hand-over", Summary.Times(figures.HandoverUs)),
            ("compute", Summary.Times(figures.ComputeUs)),
            .. Summary.OfOutcomes(figures),
        ];
        if (job.Replay is { } replay)
            facts.Add(("replay", $"{replay.SameBeams} of {file.Slots} slots have the recorded beams"));
        Output.Facts(facts);
        return Program.Done;
    }

    /// <summary>A recording brings its own settings and noise. If the flags change none of them, the run is replayed.</summary>
    private SolveJob Plan(ParseResult parsed, List<Assignment> given, PipelineOptions asked, ChannelFile file, Method? chosen)
    {
        var recording = file.Reader as RecordingReader;
        var recorded = recording?.Settings;
        var method = chosen ?? Method.Parse((recorded?.Beamformer.Algorithm ?? Algorithm.Rdop).ToString(), "", withBounds: false);
        double? noisePower = NoisePower(parsed, given, asked);
        if (noisePower is null && recording is null)
            throw new BadInputException("--snr-db is missing; give transmit power over noise power, such as --snr-db 10.");
        var options = BeamformerFlags.Read(given, method, file, recorded?.Beamformer);
        var precision = recorded?.Precision ?? (method.Fast is null ? SamplePrecision.Double : SamplePrecision.Single);
        if (given.Exists(flag => flag.Key == nameof(asked.Precision)))
            precision = asked.Precision;
        int ahead = asked.PredictSlots;
        Flags.Names.InRange(nameof(asked.PredictSlots), ahead, 0, ChannelPredictor.MaxSlotsAhead);
        new UserSpellings(given).InErrorsOf(() => asked.Soundings.Validate(Settings.Plain.Section("Soundings"), file.Shape));
        if (options.WorkersDoubt(precision, "--workers") is { } doubt)
            Output.Warning(doubt);
        bool sameMethod =
            method.Fast is not null && options with { Workers = 1 } == recorded?.Beamformer && precision == recorded.Precision;
        bool sameChannels = ahead == 0 && !asked.File.Normalize && asked.Soundings == new SoundingOptions();
        bool isReplayed = sameMethod && sameChannels && Replay.HasNoise(recording!, noisePower);
        var replay = isReplayed ? new Replay(recording!, Output.Warning) : null;
        return new(method, options, precision, replay is null ? noisePower : null, ahead, replay) { Soundings = asked.Soundings };
    }

    /// <summary>Noise power over transmit power; null if no flag gives it.</summary>
    private double? NoisePower(ParseResult parsed, List<Assignment> given, PipelineOptions asked)
    {
        double? linkSnrDb = _noise.LinkBudgetSnrDb(parsed, given);
        if (linkSnrDb is null && !given.Exists(flag => flag.Key == nameof(asked.SnrDb)))
            return null;
        double snrDb = linkSnrDb ?? asked.SnrDb;
        Flags.Names.InRange(nameof(asked.SnrDb), snrDb, -Limits.SnrDb, Limits.SnrDb);
        return Math.Pow(10, -snrDb / 10);
    }
}
