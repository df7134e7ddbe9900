namespace BsPipeline.Offline;

/// <summary>A cell's carrier, and the bounds within which its figures must lie.</summary>
internal sealed record CellBounds(int Prbs, int Points, double PeakMbps, int Layers, int TopMcs, double SlotMs, double RunMs)
{
    public const int Count = 7;

    public double[] Numbers => [Prbs, Points, PeakMbps, Layers, TopMcs, SlotMs, RunMs];

    public static CellBounds Of(PipelineOptions options, CarrierGrid grid, long slots) => new(
        grid.Prbs, grid.Points.Count, CellLink.PeakMbps(options.CellOptions), options.Beamformer.TotalStreams,
        Mcs.Table(options.Link.McsTable).Count - 1, options.AirSlot / 1000, slots * (options.AirSlot / 1000));

    public static CellBounds Of(ReadOnlySpan<double> x) => new((int)x[0], (int)x[1], x[2], (int)x[3], (int)x[4], x[5], x[6]);
}

/// <summary>One case's figures over its drops.</summary>
/// <param name="labels">What tells it from the other cases, one for each of a table's first columns.</param>
/// <param name="drops">In the order of their numbers.</param>
/// <param name="bounds">Null for drops of a release that did not rate the whole carrier.</param>
internal sealed class CellSummary(string[] labels, DropFigures[] drops, CellBounds? bounds)
{
    public string[] Labels => labels;

    public string Name => string.Join(", ", labels);

    public DropFigures[] Drops => drops;

    public CellBounds? Bounds => bounds;

    /// <summary>The case that it is compared with, on the same drops.</summary>
    public CellSummary? Baseline { get; init; }

    public OrderedDictionary<CellFigure, Interval?> Figures { get; } =
        new(CellFigure.All.Select(figure => KeyValuePair.Create(figure, figure.IntervalOver(drops, bounds))));

    /// <summary>Its figures less those of its baseline.</summary>
    public OrderedDictionary<CellFigure, Interval?> Differences => field ??= new(
        from figure in CellFigure.All
        where figure.IsGoal && Baseline is not null
        select KeyValuePair.Create(figure, Interval.OfPairs(drops.Length, kept =>
            figure.Over(kept.Select(drop => drops[drop])) - figure.Over(kept.Select(drop => Baseline!.Drops[drop])))));

    public (long Delivered, long Lost, long Waiting) Packets =>
        (drops.Sum(drop => drop.Packets.Delivered), drops.Sum(drop => drop.Packets.Lost),
            drops.Sum(drop => drop.Packets.Waiting));

    /// <summary>Null unless so many packets are left out of the delays that those mislead.</summary>
    public string? Doubt => Packets is var (delivered, lost, waiting) && 10 * (lost + waiting) > delivered
        ? $"With {Name}, {waiting} packets still wait and {lost} are lost, so the delays of the other {delivered} are too kind; "
            + "lower the load or give more slots."
        : null;
}
