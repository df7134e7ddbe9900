namespace BsPipeline.Cli;

/// <summary><c>bspipe solve</c>: the slot code over a file, with no clock.</summary>
internal sealed class SolveCommand : Command
{
    private readonly Argument<string> _file = new("FILE") { Description = "The channels: .npy, .npz or a recording." };
    private readonly Option<double?> _snrDb = Flags.Number("--snr-db", "Total transmit power over noise power, in dB. Required.");
    private readonly Option<string?> _out = Flags.Text("--out", "RESULT.npz", "Write beams, words, rates and times.");
    private readonly Option<SamplePrecision?> _precision = Flags.Choice<SamplePrecision>("--precision", "The arithmetic; single by default.");
    private readonly Option<string[]> _frontends = Flags.Repeated("--frontend", "KIND:TARGET", $"Add a front end: {FrontendFactory.Kinds}.");
    private readonly BeamformerFlags _method = new();
    private readonly FileFlags _reading = new();

    public SolveCommand()
        : base("solve", "Solve every slot of a channel file. Nothing is dropped, and the beams repeat bit for bit.")
    {
        Arguments.Add(_file);
        foreach (var option in (Option[])[_snrDb, _out, .. _method.All, _precision, .. _reading.All, _frontends])
            Options.Add(option);
        SetAction(Execute);
    }

    private int Execute(ParseResult parsed)
    {
        string path = parsed.GetRequiredValue(_file);
        string? resultPath = parsed.GetValue(_out);
        string[] frontends = parsed.GetValue(_frontends) ?? [];
        Paths.RequireDistinct([path, _method.CalibrationPath(parsed)], [resultPath, .. Paths.Of(frontends)]);
        var method = _method.Method(parsed);
        using var file = FileFlags.Open(path, _reading.Read(parsed));

        double snrDb = parsed.GetValue(_snrDb) ?? throw new BadInputException("--snr-db is missing; give transmit power over noise power, such as --snr-db 10.");
        Flags.Names.InRange("SnrDb", snrDb, -Limits.SnrDb, Limits.SnrDb);
        var options = _method.Read(parsed, method, file.Shape);
        var precision = parsed.GetValue(_precision) ?? (method.Fast is null ? SamplePrecision.Double : SamplePrecision.Single);
        Output.Facts([("method", Summary.Method(options, precision, method))]);
        ChannelChecks.WarnOfLowPower(file, Math.Pow(10, -snrDb / 10));

        using var result = resultPath is null ? null : new ResultWriter(resultPath, options, precision, file.Slots, file.Reader.HasSubbandAxis);
        using var solver = new FileSolver(file, method, options, precision, Math.Pow(10, -snrDb / 10), frontends);
        Progress.Run("slots", file.Slots, (report, cancellation) =>
        {
            solver.Run(result, report, cancellation);
            result?.Commit(cancellation);
        });
        var figures = solver.Report();
        Output.Facts(
        [
            ("slots", $"{figures.Slots.Emitted} solved, {figures.Slots.Rejected} rejected"),
            ("compute", Summary.Times(figures.ComputeUs)),
            .. Summary.OfOutcomes(figures),
        ]);
        return Program.Done;
    }
}
