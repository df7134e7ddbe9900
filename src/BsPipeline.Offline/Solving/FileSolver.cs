using System.Diagnostics;
using Microsoft.Extensions.Logging;

namespace BsPipeline.Offline;

/// <summary>Takes every slot of a file through the beamformer and the front ends, in turn on one thread.</summary>
internal sealed class FileSolver(ChannelFile file, SolveJob job, IEnumerable<string> frontends, ILogger logger) : IDisposable
{
    private readonly List<IRfFrontend> _frontends =
        new FrontendFactory(job.Options, job.Precision, null, logger).CreateAll(frontends);
    private readonly OutcomeTotals _totals = new();
    private readonly TimeHistogram _compute = new(), _handOver = new();
    private readonly SlotWarnings _warnings = new(logger);

    public DirectFrontends Frontends => field ??= new(_frontends, job.Options);

    /// <summary>
    /// However it ends, the radios are muted first. One that could not be is the first thing that the failure says.
    /// </summary>
    public void Run(ResultWriter? result, Action<long> report, CancellationToken cancellation)
    {
        try
        {
            // A slot may take long, or a front end hang, so a signal does not wait for either.
            using (cancellation.Register(() => Frontends.Mute()))
                SolveAll(result, report, cancellation);
            cancellation.ThrowIfCancellationRequested();
        }
        catch (Exception e)
        {
            if (Frontends.Mute() is { } unmuted)
                throw new IOException($"{unmuted.Message} Also: {e.Message}", e);
            throw;
        }

        var failure = Frontends.Mute();
        try
        {
            Frontends.Complete();
            result?.Commit(cancellation);
        }
        catch (Exception e) when (failure is not null)
        {
            throw new IOException($"{failure.Message} Also: {e.Message}", e);
        }

        if (failure is not null)
            throw failure;
    }

    private void SolveAll(ResultWriter? result, Action<long> report, CancellationToken cancellation)
    {
        var (serve, track) = CreateSolver();
        var frame = new CsiFrame(file.Shape, job.Precision);
        var beams = new BeamConfiguration(job.Options);
        var intake = new Intake(file, new(job.Soundings, job.Options, job.Precision, job.PredictSlots));
        for (long slot = 0; slot < file.Slots; slot++)
        {
            cancellation.ThrowIfCancellationRequested();
            frame.Begin(0, slot, 1);
            file.Read(frame, cancellation);
            frame.NoisePower = job.NoisePower ?? frame.NoisePower;
            intake.Refine(frame);
            long start = Stopwatch.GetTimestamp();
            bool solved = serve(frame, beams);
            double handOver = TimeProvider.System.Microseconds(Stopwatch.GetTimestamp() - start);
            track(frame);
            double microseconds = TimeProvider.System.Microseconds(Stopwatch.GetTimestamp() - start);

            if (solved)
            {
                _handOver.Add(handOver);
                _compute.Add(microseconds);
            }

            _totals.Add(SlotOutcome.Of(beams), beams.UserIds, beams.Status, beams.Rates);
            _warnings.Check(SlotOutcome.Of(beams), beams.UserIds, beams.Status);
            result?.Add(beams, handOver, microseconds);
            Frontends.Apply(beams, frame);
            report(slot + 1);
        }

        if (_compute.Count == 0)
        {
            throw new BadInputException(
                "No slot of the file gave any beams; check its values, "
                + "and use --normalize if they are extremely large or small.");
        }
    }

    public RunReport Report() => _totals.Report() with
    {
        Slots = new(file.Slots, _compute.Count, 0, 0, file.Slots - _compute.Count),
        HandoverUs = _handOver.Percentiles,
        ComputeUs = _compute.Percentiles,
        AchievedSumRateMean =
            _frontends.Select(frontend => frontend.MeasuredRates).FirstOrDefault(rates => rates is not null)?.MeanSumRate,
    };

    public void Dispose() => FrontendFactory.DisposeAll(_frontends);

    private (Func<CsiFrame, BeamConfiguration, bool> Serve, Action<CsiFrame> Track) CreateSolver()
    {
        if (job.Method.Fast is null)
            return (new BaselineSolver(job.Method, job.Options, job.Precision).Solve, _ => { });
        var beamformer = new Beamformer(job.Options, job.Precision);
        beamformer.WarmUp();
        if (job.Replay is { } replay)
            return ((frame, beams) => replay.Serve(beamformer, frame, beams), frame => beamformer.Track(frame, replay));
        var unlimited = UnlimitedBudget.Instance;
        return ((frame, beams) => beamformer.Serve(frame, beams, unlimited), frame => beamformer.Track(frame, unlimited));
    }
}
