using System.Text;
using BsPipeline.Research;

namespace BsPipeline.Cli;

/// <summary>A finished sweep as a table, a CSV file and plots.</summary>
internal static class SweepReport
{
    public static void Write(SweepJob job, string folder)
    {
        var sweep = job.Sweep;
        var (column, label) = sweep.Options.Over switch
        {
            SweepAxis.Snr => ("snr_db", "SNR (dB)"),
            SweepAxis.Users => ("users", "users"),
            SweepAxis.CsiError => ("csi_error", "CSI error variance"),
            SweepAxis.Iterations => ("iterations", "iterations"),
            SweepAxis.SoundEvery => ("sound_every", "slots between soundings"),
            SweepAxis.PhaseBits => ("phase_bits", "bits per phase shifter"),
            _ => ("doppler", "Doppler cycles per slot"),
        };
        List<(double X, Estimate Rate)> Curve(int m) =>
            [.. sweep.Values.Select((x, point) => (X: x, Rate: job.RateAt(point, m))).OrderBy(point => point.X)];
        var curves = sweep.Methods.Select((method, m) => (Method: method, Points: Curve(m))).ToList();

        var rows = curves.SelectMany(curve => curve.Points.Select(p =>
            $"{p.X},{curve.Method.Name},{p.Rate.Mean:G9},"
            + $"{p.Rate.Low:G9},{p.Rate.High:G9},{p.Rate.Count}\n"));
        string stem = Path.Combine(folder, job.Name);
        string quantity = sweep.Options.User is { } user ? $"rate of user {user}" : "sum rate";
        string csv = $"{column},algorithm,rate_mean,ci95_low,ci95_high,realizations\n{string.Concat(rows)}";
        OutputFile.WriteAll($"{stem}.csv", Encoding.UTF8.GetBytes(csv));

        string title = Output.Printable(sweep.Options.Title ?? $"Mean of {Plural.Of(sweep.Realizations, "realisation")}");
        using var figure = new Figure(title, label, $"{quantity} (bit/s/Hz)");
        foreach (var (method, points) in curves)
        {
            bool hybrid = method.IsHybridBaseline || method.Has("hybrid");
            figure.Line(
                method.Name,
                [.. points.Select(p => (p.X, p.Rate.Mean))],
                markers: !method.IsBound,
                thin: hybrid,
                halfWidths: [.. points.Select(p => p.Rate.HalfWidth ?? 0)]);
        }

        // With all of a user's antennas carrying streams, capacity is so far above the rest that it may leave the picture.
        var others = curves.Where(curve => curve.Method.Baseline != Baseline.Dpc);
        double[] rest = [.. others.SelectMany(curve => curve.Points.Select(p => p.Rate.Mean))];
        bool RunsAway(List<(double X, Estimate Rate)> points) =>
            points.Any(p => p.Rate.Mean > 1.3 * rest.Max()) && points.Any(p => p.Rate.Mean < rest.Max());
        if (rest.Length > 1 && rest.Max() > rest.Min() && curves.Any(curve => RunsAway(curve.Points)))
            figure.Plot.Axes.SetLimitsY(Math.Max(0, rest.Min() - 0.1 * rest.Max()), 1.15 * rest.Max());
        figure.TickAt(sweep.Values);
        figure.Save(stem);
        Output.Line(
            $"{stem}.csv, .png, .svg: {quantity} in bit/s/Hz, mean of {Plural.Of(sweep.Realizations, "realisation")}");
        Output.Table(
            [column, .. curves[0].Points.Select(p => $"{p.X}")],
            curves.Select(curve => curve.Points.Select(p => $"{p.Rate.Mean:0.00}").Prepend(curve.Method.Name).ToArray()));
    }
}
