using BsPipeline.Numerics;

namespace BsPipeline.Tests;

/// <summary>Every corner of the limits table is refused in one line, or has a sound estimate and works.</summary>
public sealed class LimitCornerTests
{
    private const long MaxSolvedBytes = 28 << 20;

    public static TheoryData<SamplePrecision> Precisions => [.. Slots.Precisions];

    [Theory]
    [MemberData(nameof(Precisions))]
    public void Each_corner_is_estimated_or_refused(SamplePrecision precision)
    {
        var estimates = new List<long>();
        foreach (var options in Corners())
        {
            var run = new PipelineOptions { Beamformer = options, Precision = precision, PredictSlots = 16 };
            run.Scheduler.Kind = SchedulerKind.ProportionalFair;
            run.Http.Dashboard = true;
            run.Frontends.Add("record:unopened");
            run.Frontends.Add("oran:unopened.pcap");
            if (!IsValid(options))
            {
                string refusal = Assert.Throws<BadInputException>(() => new Beamformer(options, precision)).Message;
                Assert.Matches(@"^\w+ is \d+; [^\n]+\.$", refusal);
                continue;
            }

            long frame = (long)options.Shape.Samples * precision.SampleBytes();
            estimates.Add(RunMemory.BytesWithSource(run));
            Assert.InRange(estimates[^1], frame + 2 * Footprint.OfBeamformer(options, precision), 64L << 30);
            Assert.InRange(CsiCodec.MaxBytes(options.Shape, precision), frame, Limits.PayloadBytes);
            Assert.InRange(BeamCodec.MaxBytes(options with { BasebandBits = 16 }, precision), 1, Limits.PayloadBytes);
        }

        Assert.InRange(estimates.Count, 100, int.MaxValue);
        Assert.Contains(estimates, bytes => bytes > uint.MaxValue);
    }

    [Theory]
    [MemberData(nameof(Precisions))]
    public void Small_corners_take_what_was_estimated_and_are_solved(SamplePrecision precision)
    {
        var small = Corners().Where(IsValid).Where(options => Footprint.OfWarmUp(options, precision) < MaxSolvedBytes).ToList();
        Assert.InRange(small.Count, 30, int.MaxValue);
        foreach (var options in small)
        {
            long estimate = Footprint.OfBeamformer(options, precision);
            var beamformer = new Beamformer(options, precision);
            Assert.InRange(estimate, beamformer.WorkspaceBytes, beamformer.WorkspaceBytes + (1 << 20));

            var frame = new CsiFrame(options.Shape, precision);
            var random = new SplitMix(1, 0);
            frame.CopyFrom<Complex>([.. Enumerable.Range(0, options.Shape.Samples).Select(_ => random.NextInSquare())]);
            var beams = beamformer.Solved(frame);
            Assert.True(beams is { Rejection: Rejection.None, SumRate: > 0 }, $"{beams.Rejection} for {options}");
            double measured = new RateMeter(options, precision).Measure(beams, frame, new double[options.Users]);
            Assert.Equal(beams.SumRate, measured, 0.01 * beams.SumRate);
        }
    }

    [Fact]
    public void A_dry_run_counts_a_matrix_beyond_2_GiB_without_taking_it()
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        long bytes = DryRun.Bytes(() => new Workspace<double, Simd128<double>>().Matrix(1 << 20, 1024));
        Assert.InRange(bytes, 16L << 30, 17L << 30);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 20);
    }

    [Fact]
    public void A_constructor_that_would_not_fit_never_runs_for_real()
    {
        var refusal = Assert.Throws<BadInputException>(() => MemoryGuard.Build("A part", new(1, 2, 3), "lower it", () =>
        {
            Assert.True(DryRun.IsActive);
            return Enumerable.Range(0, 1024).Select(_ => new AlignedBuffer(64L << 30)).ToList();
        }));
        Assert.StartsWith("A part for 1 user × 2 rx × 3 tx needs about 65536.00 GiB", refusal.Message, StringComparison.Ordinal);
        Assert.False(DryRun.IsActive);
    }

    private static bool IsValid(BeamformerOptions options) => Record.Exception(() => options.Validate(Settings.Plain)) is null;

    /// <summary>Beside the table's ends, users and antennas take the ends that the other sizes leave them.</summary>
    private static IEnumerable<BeamformerOptions> Corners() => (
        from streams in new[] { 1, Limits.Streams }
        from subbands in new[] { 1, Limits.Subbands / 2, Limits.Subbands }
        from users in new[] { 1, Math.Min(Limits.Users, Limits.Chains / streams), Limits.Users }
        from rx in new[] { 1, streams, Limits.RxAntennas }
        let filling = Math.Clamp(Limits.FrameSamples / (subbands * users * rx), 1, Limits.TxAntennas)
        from tx in new[] { 1, users * streams, filling, Limits.TxAntennas }
        from array in Arrays(new() { Users = users, RxAntennas = rx, TxAntennas = tx, Subbands = subbands, Streams = streams })
        select array with { Start = CombinerStart.Subspace, Iterations = 1 }).Distinct();

    private static BeamformerOptions[] Arrays(BeamformerOptions hybrid)
    {
        var maxChains = hybrid with
        {
            TxChains = Math.Min(hybrid.TxAntennas, Limits.Chains),
            RxChains = Math.Min(hybrid.RxAntennas, Limits.RxChains),
        };
        var digital = hybrid with { Digital = true };
        return [digital, hybrid, maxChains, hybrid with { SubArrays = true }, maxChains with { SubArrays = true }];
    }
}
