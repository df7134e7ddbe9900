using ScottPlot;
using ScottPlot.Plottables;

namespace BsPipeline.Cli;

/// <summary>
/// A line chart in one style. Lines differ by marker as well as colour, so that they survive grey print. None is
/// dashed, because the SVG back end drops dashes.
/// </summary>
internal sealed class Figure : IDisposable
{
    private const int Width = 900, PlotHeight = 620, PngScale = 2;

    // Okabe and Ito's colours, which most colour-blind readers can tell apart, and two more.
    private static readonly string[] Colours =
        ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#7F7F7F", "#882255", "#332288"];

    private static readonly MarkerShape[] Markers =
    [
        MarkerShape.FilledCircle, MarkerShape.OpenSquare, MarkerShape.FilledTriangleUp, MarkerShape.OpenDiamond,
        MarkerShape.Eks, MarkerShape.OpenCircle, MarkerShape.FilledSquare, MarkerShape.OpenTriangleDown,
    ];

    private int _lines;

    public Figure(string title, string x, string y)
    {
        Plot.Font.Set(Fonts.Sans);
        Plot.Title(title, 18);
        Plot.XLabel(x, 17);
        Plot.YLabel(y, 17);
        Plot.Axes.Bottom.Label.Bold = Plot.Axes.Left.Label.Bold = false;
        Plot.Axes.Bottom.TickLabelStyle.FontSize = Plot.Axes.Left.TickLabelStyle.FontSize = 15;
        Plot.Legend.FontSize = 15;
        Plot.Legend.SymbolWidth = 36;
        Plot.Legend.ShadowColor = Plot.Legend.OutlineColor = Colors.Transparent;
        Plot.ShowLegend(Edge.Bottom);
    }

    public Plot Plot { get; } = new();

    private int Height => PlotHeight + 14 * _lines;

    /// <summary><paramref name="halfWidths"/> adds error bars. Lines of one <paramref name="family"/> share a colour.</summary>
    public void Line(
        string label,
        IReadOnlyList<(double X, double Y)> points,
        bool markers = true,
        bool thin = false,
        double[]? halfWidths = null,
        int? family = null)
    {
        double[] xs = [.. points.Select(point => point.X)], ys = [.. points.Select(point => point.Y)];
        var colour = Color.FromHex(Colours[(family ?? _lines) % Colours.Length]);
        if (halfWidths is not null)
        {
            // No figure that is drawn can be negative.
            double[] below = [.. halfWidths.Zip(ys, Math.Min)];
            Plot.Add.Plottable(new ScottPlot.Plottables.ErrorBar(xs, ys, null, null, halfWidths, below) { Color = colour });
        }

        var line = Plot.Add.Scatter(xs, ys, colour);
        line.LegendText = label;
        line.LineWidth = thin ? 1 : 2.2f;
        line.MarkerShape = markers ? Markers[_lines % Markers.Length] : MarkerShape.None;
        line.MarkerSize = 8;
        line.MarkerLineWidth = 1.5f;
        _lines++;
    }

    /// <summary>Puts the horizontal ticks on these values, if they are few enough to be read.</summary>
    public void TickAt(IReadOnlyList<double> values)
    {
        double[] sorted = [.. values.Order()];
        if (sorted.Zip(sorted.Skip(1), (a, b) => b - a).All(gap => gap >= (sorted[^1] - sorted[0]) / 25))
            Plot.Axes.Bottom.SetTicks(sorted, [.. sorted.Select(value => $"{value}")]);
    }

    /// <summary>Names the horizontal places 0, 1, 2, ….</summary>
    public void NameTicks(string[] names)
    {
        Plot.Axes.Bottom.SetTicks([.. names.Select((_, place) => (double)place)], names);
        Plot.Axes.AutoScale();
        Plot.Axes.SetLimitsX(-0.4, names.Length - 0.6);
    }

    public static void Mark(AxisLine line, string label)
    {
        line.LegendText = label;
        line.Color = Colors.Gray;
        line.LineWidth = 1;
    }

    /// <summary>Writes STEM.svg and STEM.png.</summary>
    public void Save(string stem)
    {
        OutputFile.WriteAll($"{stem}.svg", System.Text.Encoding.UTF8.GetBytes(Plot.GetSvgXml(Width, Height)));
        Plot.ScaleFactor = PngScale;
        OutputFile.WriteAll($"{stem}.png", Plot.GetImageBytes(PngScale * Width, PngScale * Height, ImageFormat.Png));
    }

    public void Dispose() => Plot.Dispose();
}
