using BsPipeline.Research;

namespace BsPipeline.Cli;

/// <summary><c>bspipe validate</c>: the emulator's layouts beside 3GPP's calibration curves.</summary>
internal sealed class ValidateCommand : Command
{
    private const int UsualUsers = 40_000, UsersPerOneWithRays = 40;

    private readonly Option<int?> _users = Flags.Whole(
        "--users", $"The users of each scenario, of whom one in {UsersPerOneWithRays} gets rays. Default: {UsualUsers}.");

    private readonly Option<string?> _out = Flags.Text("--out", "STEM", "Draw the curves to STEM.svg and STEM.png.");

    public ValidateCommand()
        : base("validate", "Compare the emulator's 3GPP layouts with the calibration curves of TR 38.901.")
    {
        Options.Add(_users);
        Options.Add(_out);
        SetAction(Execute);
    }

    private int Execute(ParseResult parsed)
    {
        int users = parsed.GetValue(_users) ?? UsualUsers;
        Flags.Names.InRange("Users", users, 10 * UsersPerOneWithRays, 1_000_000);
        ChannelModel[] models = [ChannelModel.Umi, ChannelModel.Uma, ChannelModel.IndoorOpen];
        CalibrationCurve[] curves =
        [
            .. models.SelectMany(model => CalibrationCurves.LargeScale(model, users, seed: 1)),
            .. CalibrationCurves.WithRays(users / UsersPerOneWithRays, seed: 1),
        ];

        Output.Line("Ours at 30 GHz, and in brackets the range of 3GPP's companies, or their mean where no range is published");
        Output.Table(
            ["scenario", "quantity", "5 %", "50 %", "95 %"],
            [.. curves.Select(curve => (string[])[curve.Scenario, $"{curve.Quantity}, {curve.Unit}", .. Cells(curve)])]);
        if (parsed.GetValue(_out) is { } stem)
            Draw(curves.Where(curve => curve is { Unit: "dB", Quantity: not CalibrationCurves.Sir }), stem);
        return Program.Done;
    }

    private static IEnumerable<string> Cells(CalibrationCurve curve) =>
        from point in curve.Published
        let theirs = point.Least is null ? $"{point.Mean:0.0}" : $"{point.Least:0.0} to {point.Most:0.0}"
        select $"{curve.At(point.Percentile):0.0} ({theirs})";

    private static void Draw(IEnumerable<CalibrationCurve> curves, string stem)
    {
        using var figure = new Figure("Our curves, and as black circles the mean of 3GPP's companies", "dB", "Users below, %");
        foreach (var curve in curves)
        {
            (double, double)[] points = [.. Enumerable.Range(1, 99).Select(share => (curve.At(share), (double)share))];
            figure.Line($"{curve.Scenario}, {curve.Quantity}", points, markers: false);
            foreach (var point in curve.Published)
            {
                figure.Plot.Add.Marker(
                    point.Mean, point.Percentile, ScottPlot.MarkerShape.OpenCircle, 10, ScottPlot.Colors.Black);
            }
        }

        figure.Save(stem);
        Output.Line($"{stem}.svg and .png are written.");
    }
}
