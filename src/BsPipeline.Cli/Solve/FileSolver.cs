using System.Diagnostics;
using BsPipeline.Research;

namespace BsPipeline.Cli;

/// <summary>Takes every slot of a file through the beamformer and the front ends, in turn on one thread.</summary>
internal sealed class FileSolver(
    ChannelFile file, Method method, BeamformerOptions options, SamplePrecision precision, double noisePower, IEnumerable<string> frontends) : IDisposable
{
    private readonly List<IRfFrontend> _frontends = new FrontendFactory(options, precision).CreateAll(frontends);
    private readonly OutcomeTotals _totals = new();
    private readonly TimeHistogram _compute = new();
    private readonly SlotWarnings _warnings = new(Output.Logger);

    public void Run(ResultWriter? result, Action<long> report, CancellationToken cancellation)
    {
        var solve = CreateSolver();
        var frame = new CsiFrame(options.Shape, precision);
        var beams = new BeamConfiguration(options);
        for (long slot = 0; slot < file.Slots; slot++)
        {
            cancellation.ThrowIfCancellationRequested();
            frame.Begin(0, slot, noisePower);
            file.Read(frame, cancellation);
            long start = Stopwatch.GetTimestamp();
            bool solved = solve(frame, beams);
            double microseconds = TimeProvider.System.Microseconds(Stopwatch.GetTimestamp() - start);

            if (solved)
                _compute.Add(microseconds);
            _totals.Add(SlotOutcome.Of(beams), beams.UserIds, beams.Status, beams.Rates);
            _warnings.Check(SlotOutcome.Of(beams), beams.UserIds, beams.Status);
            result?.Add(beams, microseconds);
            foreach (var frontend in _frontends)
            {
                if (solved || frontend is ISeesRejectedSlots)
                    frontend.Apply(beams, frame);
            }

            report(slot + 1);
        }

        if (_compute.Count == 0)
            throw new BadInputException("No slot of the file gave any beams; check its values, and use --normalize if they are extremely large or small.");
        _frontends.ForEach(frontend => frontend.Complete());
    }

    public RunReport Report() => _totals.Report() with
    {
        Slots = new(file.Slots, _compute.Count, 0, 0, file.Slots - _compute.Count),
        ComputeUs = _compute.Percentiles,
        AchievedSumRateMean = _frontends.OfType<EmulatedRadio>().FirstOrDefault()?.MeanSumRate,
    };

    public void Dispose() => FrontendFactory.DisposeAll(_frontends);

    private Func<CsiFrame, BeamConfiguration, bool> CreateSolver()
    {
        if (method.Fast is null)
            return new RivalSolver(method, options, precision).Solve;
        var beamformer = new Beamformer(options, precision);
        beamformer.WarmUp();
        return beamformer.Solve;
    }
}
