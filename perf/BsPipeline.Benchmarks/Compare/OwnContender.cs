using System.Numerics;
using BsPipeline.Numerics;
using BsPipeline.Research;

namespace BsPipeline.Benchmarks;

/// <summary>Our side of the comparison's protocol.</summary>
internal static class OwnContender
{
    public static void Serve(Workload workload, string name)
    {
        var precision = name switch
        {
            "double" or "mathnet" => SamplePrecision.Double,
            "wdop-int16" or "hand-over-int16" => SamplePrecision.Int16,
            _ => SamplePrecision.Single,
        };
        var frames = workload.Emulate(precision);

        // Each slot does one half of a tracking step, and a digital array's step has only one.
        var wdop = workload.Weighted.Pipelined(workload.Options.Digital ? 1 : 2).Options;
        var work = name switch
        {
            "wdop" or "wdop-int16" => Slot(wdop, precision),
            "hand-over" or "hand-over-int16" => HandOver(wdop, precision),
            "rdop" or "double" => Slot(workload.Options, precision),
            "wdop-floor" => Floor(new Operations(wdop).WdopSlot),
            "rdop-floor" => Floor(new Operations(workload.Options).RdopSlot),
            "iteration" => Iteration(workload),
            "mathnet" => Reference(workload, frames[0]),
            _ => throw new ArgumentException($"There is no contender {name}.", nameof(name)),
        };
        long played = 0;
        PublicContender.Answer(slots => PublicContender.Repeat(slots, () => work(frames[workload.FrameOf(played++)])));
    }

    public static Func<CsiFrame, (double Time, double Rate)> Slot(BeamformerOptions options, SamplePrecision precision)
    {
        var beamformer = new Beamformer(options, precision);
        var beams = beamformer.CreateConfiguration();
        return frame => (Workload.Microseconds(() => beamformer.Solve(frame, beams)), beams.SumRate);
    }

    /// <summary>The time that these operations would take at the core's peak, which is given as the rate in GFLOPS.</summary>
    public static Func<CsiFrame, (double Time, double Rate)> Floor(double operations) => _ =>
    {
        double done = 0;
        double microseconds = Workload.Microseconds(() => done = PeakLoad.Run(100_000));
        return (operations * microseconds / done, done / microseconds / 1000);
    };

    /// <summary>Does the whole slot, and times what comes before the hand-over.</summary>
    public static Func<CsiFrame, (double Time, double Rate)> HandOver(BeamformerOptions options, SamplePrecision precision)
    {
        var beamformer = new Beamformer(options, precision);
        var beams = beamformer.CreateConfiguration();
        return frame =>
        {
            double time = Workload.Microseconds(() => beamformer.Serve(frame, beams, UnlimitedBudget.Instance));
            beamformer.Track(frame, UnlimitedBudget.Instance);
            return (time, beams.SumRate);
        };
    }

    /// <summary>Both projections of a digital slot.</summary>
    private static Func<CsiFrame, (double, double)> Iteration(Workload workload)
    {
        var beamformer = new Beamformer(workload.Digital.Options, SamplePrecision.Single);
        var beams = beamformer.CreateConfiguration();
        var clock = new LatencyBudget(TimeProvider.System, 1e8, 0);
        return frame =>
        {
            clock.Begin(Stopwatch.GetTimestamp());
            beamformer.Serve(frame, beams, clock);
            beamformer.Track(frame, clock);
            long ticks = clock.Times.Totals[(int)SlotStage.Nulling] + clock.Times.Totals[(int)SlotStage.Update];
            return (TimeProvider.System.Microseconds(ticks), 0);
        };
    }

    private static Func<CsiFrame, (double, double)> Reference(Workload workload, CsiFrame first)
    {
        MathNet.Numerics.Control.UseSingleThread();
        var size = workload.Options;
        var firstChannels = Algebra.Channels(first.Samples<Complex>(), size.RxAntennas, size.TxAntennas);
        var combiners = Algorithm1.EzfCombiners(firstChannels, size.Streams);
        return frame =>
        {
            var channels = Algebra.Channels(frame.Samples<Complex>(), size.RxAntennas, size.TxAntennas);
            return (Workload.Microseconds(() => Algorithm1.Iterate(channels, combiners)), 0);
        };
    }
}
