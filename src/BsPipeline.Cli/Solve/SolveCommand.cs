using BsPipeline.Research;

namespace BsPipeline.Cli;

/// <summary><c>bspipe solve</c>: the slot code over a file, with no clock.</summary>
internal sealed class SolveCommand : Command
{
    private readonly Argument<string> _file = new("FILE") { Description = "The channels: NumPy, MATLAB, HDF5, CSV, a ray trace or a recording." };
    private readonly Option<string?> _out = Flags.Text("--out", "RESULT.npz", "Write beams, words, rates and times; as a MATLAB file if it ends in .mat.");
    private readonly Option<SamplePrecision?> _precision = Flags.Choice<SamplePrecision>("--precision", "The arithmetic; single by default.");
    private readonly Option<int?> _delay = Flags.Whole("--csi-delay", "Solve each slot on CSI this old; the front end 'emulated' tells what that achieves.");
    private readonly Option<int?> _predict = Flags.Whole("--predict-slots", "Predict each frame this many slots ahead first.");
    private readonly Option<string[]> _frontends = Flags.Repeated("--frontend", "KIND:TARGET", $"Add a front end: {FrontendFactory.Kinds}.");
    private readonly NoiseFlags _noise = new();
    private readonly BeamformerFlags _method = new();
    private readonly FileFlags _reading = new();

    public SolveCommand()
        : base("solve", "Solve every slot of a channel file. Nothing is dropped, and the beams repeat bit for bit.")
    {
        Arguments.Add(_file);
        foreach (var option in (Option[])[.. _noise.All, _out, .. _method.All, _precision, .. _reading.All, _delay, _predict, _frontends])
            Options.Add(option);
        SetAction(Execute);
    }

    private int Execute(ParseResult parsed)
    {
        string path = parsed.GetRequiredValue(_file);
        string? resultPath = parsed.GetValue(_out);
        string[] frontends = parsed.GetValue(_frontends) ?? [];
        Paths.RequireDistinct([path, _method.CalibrationPath(parsed)], [resultPath], frontends);
        var chosen = _method.Method(parsed);
        var reading = _reading.Read(parsed) with { CsiDelay = parsed.GetValue(_delay) ?? 0 };
        using var file = FileFlags.Open(path, reading);
        var job = Plan(parsed, file, chosen, reading.Normalize);
        SolveMemory.Require(job, frontends, writesResult: resultPath is not null);
        Output.Facts([("method", Summary.Method(job.Options, job.Precision, job.Method))]);
        if (job.NoisePower is { } noisePower)
            ChannelChecks.WarnOfLowPower(file, noisePower, "give --normalize or --tx-power-dbm, or raise the SNR");

        using var result = resultPath is null ? null : new ResultWriter(resultPath, job.Options, job.Precision, file.Slots, file.Reader.HasSubbandAxis);
        using var solver = new FileSolver(file, job, frontends);
        Action? muteRadios = solver.Frontends.HasRadio ? () => solver.Frontends.Mute() : null;
        Progress.Run("slots", file.Slots, (report, cancellation) => solver.Run(result, report, cancellation), muteRadios);
        var figures = solver.Report();
        Output.Facts(
        [
            ("slots", $"{figures.Slots.Emitted} solved, {figures.Slots.Rejected} rejected"),
            ("compute", Summary.Times(figures.ComputeUs)),
            .. Summary.OfOutcomes(figures),
            .. job.Replay is { } replay ? [("replay", $"{replay.SameBeams} of {file.Slots} slots have the recorded beams")] : Array.Empty<(string, string)>(),
        ]);
        return Program.Done;
    }

    /// <summary>A recording brings its own settings and noise. If the flags change none of them, the live run is replayed.</summary>
    private SolveJob Plan(ParseResult parsed, ChannelFile file, Method? chosen, bool normalized)
    {
        var recording = file.Reader as RecordingReader;
        var recorded = recording?.Settings;
        var method = chosen ?? Method.Parse((recorded?.Beamformer.Algorithm ?? Algorithm.Rdop).ToString(), "", withBounds: false);
        double? noisePower = _noise.Read(parsed, required: recording is null);
        var options = _method.Read(parsed, method, file.Shape, recorded?.Beamformer);
        var precision = parsed.GetValue(_precision) ?? recorded?.Precision ?? (method.Fast is null ? SamplePrecision.Double : SamplePrecision.Single);
        int ahead = parsed.GetValue(_predict) ?? 0;
        Flags.Names.InRange("PredictSlots", ahead, 0, ChannelPredictor.MostSlotsAhead);
        bool unchanged = method.Fast is not null && options == recorded?.Beamformer && precision == recorded.Precision && ahead == 0 && !normalized;
        var replay = unchanged && Replay.HasNoise(recording!, noisePower) ? new Replay(recording!) : null;
        return new(method, options, precision, replay is null ? noisePower : null, ahead, replay);
    }
}
