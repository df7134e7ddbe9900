namespace BsPipeline.Runtime;

/// <summary>
/// The slot thread's median times with so many subbands and workers, and whether its hand-over fits a slot on the air.
/// </summary>
internal sealed record SubbandPoint(int Subbands, int Workers, double HandoverUs, double ComputeUs, bool Fits);

/// <summary>Answers how many subbands of an emulated carrier fit a slot on the air, and on how many cores.</summary>
internal static class SubbandFit
{
    private const int MaxSlots = 400;

    // In resource blocks. These are 5G's groups, and the finest cut that there is.
    private static readonly int[] Widths = [16, 8, 4, 2, 1];

    /// <summary>
    /// Empty unless there is a carrier to cut anew. Each number of workers ends with the first cut that does not fit.
    /// </summary>
    public static List<SubbandPoint> Measure(PipelineOptions configured, double secondsEach, CancellationToken cancellation)
    {
        List<SubbandPoint> points = [];
        if (configured.Carrier is not { } carrier || SourceKinds.Find(configured.Source) is not { CanRunDry: true })
            return points;
        var cuts = Widths.Select(width => (carrier.Prbs + width - 1) / width).Append(configured.Beamformer.Subbands)
            .Concat(Enumerable.Range(4, 5).Select(power => 1 << power)).Where(count => count <= carrier.Prbs).Distinct().Order();
        for (int workers = 1; workers <= Math.Min(Environment.ProcessorCount, Limits.Workers); workers *= 2)
        {
            foreach (int subbands in cuts)
            {
                var method = configured.Beamformer with { Subbands = subbands, Workers = workers };
                if (method.WorkersInUse(configured.Precision) < workers)
                    continue;
                points.Add(Measure(configured with { Beamformer = method }, secondsEach, workers, cancellation));
                if (!points[^1].Fits)
                    break;
            }
        }

        return points;
    }

    private static SubbandPoint Measure(PipelineOptions configured, double seconds, int workers, CancellationToken cancellation)
    {
        var source = PartSetup.OpenSource(configured);
        using var opened = source as IDisposable;
        var options = PartSetup.FitTo(source, configured, scheduled: true);
        var trial = new UnpacedTrial(source, options, TimeProvider.System)
            .Run(options.Beamformer, options.AirSlot, MaxSlots, seconds, cancellation);
        return new(
            source.Shape.Subbands, workers, trial.LatencyUs.P50, trial.ComputeUs.P50, trial.LatencyUs.P50 <= options.AirSlot);
    }
}
