using System.Globalization;
using System.Numerics;
using BsPipeline.Numerics;
using BsPipeline.Research;

namespace BsPipeline.Benchmarks;

/// <summary>Our side of the comparison's protocol.</summary>
internal static class OwnContender
{
    public static void Serve(string[] arguments)
    {
        var workload = arguments[0] == Workload.Paper.Name ? Workload.Paper : Workload.Testbed;
        var frames = workload.Emulate(arguments[1] is "double" or "mathnet" ? SamplePrecision.Double : SamplePrecision.Single);
        var work = arguments[1] switch
        {
            "peak" => Floor(workload),
            "mathnet" => Reference(workload, frames[0]),
            "iteration" => Iteration(workload),
            _ => Slot(workload.Options, frames[0].Precision),
        };
        for (long played = 0; Console.ReadLine() is { } line;)
        {
            var results = new (double Time, double Rate)[int.Parse(line, CultureInfo.InvariantCulture)];
            foreach (ref var result in results.AsSpan())
                result = work(frames[workload.FrameOf(played++)]);
            Console.WriteLine(string.Join(' ', results.Select(result => FormattableString.Invariant($"{result.Time} {result.Rate}"))));
        }
    }

    public static Func<CsiFrame, (double Time, double Rate)> Slot(BeamformerOptions options, SamplePrecision precision)
    {
        var beamformer = new Beamformer(options, precision);
        var beams = beamformer.CreateConfiguration();
        return frame => (Workload.Microseconds(() => beamformer.Solve(frame, beams)), beams.SumRate);
    }

    /// <summary>The time that the slot's operations would take at the core's peak, which is given as the rate in GFLOPS.</summary>
    public static Func<CsiFrame, (double Time, double Rate)> Floor(Workload workload) => _ =>
    {
        double flops = 0, microseconds = Workload.Microseconds(() => flops = PeakLoad.Run(100_000));
        return (workload.SlotFlops * microseconds / flops, flops / microseconds / 1000);
    };

    /// <summary>Both projections of a digital slot.</summary>
    private static Func<CsiFrame, (double, double)> Iteration(Workload workload)
    {
        var beamformer = new Beamformer(workload.Options with { Digital = true }, SamplePrecision.Single);
        var beams = beamformer.CreateConfiguration();
        var clock = new LatencyBudget(TimeProvider.System, 1e8, 0);
        return frame =>
        {
            clock.Begin(Stopwatch.GetTimestamp());
            beamformer.Serve(frame, beams, clock);
            beamformer.Track(frame, clock);
            return (TimeProvider.System.Microseconds(clock.Times.Totals[(int)SlotStage.Nulling] + clock.Times.Totals[(int)SlotStage.Update]), 0);
        };
    }

    private static Func<CsiFrame, (double, double)> Reference(Workload workload, CsiFrame first)
    {
        MathNet.Numerics.Control.UseSingleThread();
        var size = workload.Options;
        var combiners = Algorithm1.EzfCombiners(Algebra.Channels(first.Samples<Complex>(), size.RxAntennas, size.TxAntennas), size.Streams);
        return frame =>
        {
            var channels = Algebra.Channels(frame.Samples<Complex>(), size.RxAntennas, size.TxAntennas);
            return (Workload.Microseconds(() => Algorithm1.Iterate(channels, combiners)), 0);
        };
    }
}
