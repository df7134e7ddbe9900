using BsPipeline.Runtime;

namespace BsPipeline.Benchmarks;

/// <summary>What each feature costs, as a ratio to the slot without it, turn by turn in one process.</summary>
internal static class Features
{
    private const int Rounds = 60, SlotsPerTurn = 40;

    public static void Run()
    {
        foreach (var workload in new[] { Workload.Testbed, Workload.Paper })
            CompareMethods(workload);

        var pipelined = Workload.Testbed.Weighted.Pipelined(2);
        foreach (int subbands in new[] { 4, 16, 64 })
            Compare($"testbed: {subbands} subbands over one", Slot(pipelined.WithSubbands(subbands)), Slot(pipelined));
        foreach (var kind in new[] { SchedulerKind.RoundRobin, SchedulerKind.ProportionalFair })
        {
            var fromOutside = Scheduled(pipelined, kind, fromOutside: true);
            Compare($"testbed: {kind} over the same choices from outside", Scheduled(pipelined, kind), fromOutside);
            Compare($"testbed: {kind} over users who never change", Scheduled(pipelined, kind), Slot(pipelined));
        }
    }

    private static void CompareMethods(Workload rdop)
    {
        string size = rdop.Name;
        var wdop = rdop.Weighted;
        Compare($"{size}: wdop over rdop, hybrid", Slot(wdop), Slot(rdop));
        Compare($"{size}: wdop over rdop, digital", Slot(wdop.Digital), Slot(rdop.Digital));
        foreach (var (name, first) in new[] { ("wdop", wdop), ("rdop", rdop) })
        {
            Compare($"{size}: {name} pipelined over tracking first", Slot(first.Pipelined(1)), Slot(first));
            Compare($"{size}:   with TrackEvery = 2", Slot(first.Pipelined(2)), Slot(first));
            Compare($"{size}:   to the hand-over", HandOver(first.Pipelined(2)), HandOver(first));
        }

        Compare($"{size}: prediction over the pipelined wdop slot", Prediction(rdop), Slot(wdop.Pipelined(2)));
    }

    public static void Compare(string name, Func<long, double> feature, Func<long, double> plain)
    {
        List<double> with = [], without = [];
        for (int round = 0; round < Rounds; round++)
        {
            with.Add(Turn(feature, round));
            without.Add(Turn(plain, round));
        }

        double ratio = Workload.Median(with.Zip(without, (first, second) => first / second));
        Console.WriteLine($"{name,-62}{Workload.Median(with),8:0.0} µs over {Workload.Median(without),6:0.0} µs{ratio,8:0.00}");

        static double Turn(Func<long, double> slot, int round) =>
            Workload.MedianOfPairs([.. Enumerable.Range(round * SlotsPerTurn, SlotsPerTurn).Select(index => slot(index))]);
    }

    public static Func<long, double> Slot(Workload workload) =>
        Playing(workload, OwnContender.Slot(workload.Options, SamplePrecision.Single));

    public static Func<long, double> HandOver(Workload workload) =>
        Playing(workload, OwnContender.HandOver(workload.Options, SamplePrecision.Single));

    private static Func<long, double> Playing(Workload workload, Func<CsiFrame, (double Time, double Rate)> work)
    {
        var frames = workload.Emulate(SamplePrecision.Single);
        return slot => work(frames[workload.FrameOf(slot)]).Time;
    }

    private static Func<long, double> Prediction(Workload workload)
    {
        var predictor = new ChannelPredictor(workload.Options.Shape, SamplePrecision.Single, 1);
        return Overwriting(workload, frame => Workload.Microseconds(() => predictor.Predict(frame)));
    }

    private static Func<long, double> Scheduled(Workload workload, SchedulerKind kind, bool fromOutside = false)
    {
        var cell = workload with { Options = workload.Options with { Users = 32 }, Frames = workload.Frames / 4 };
        var options = new PipelineOptions { Beamformer = workload.Options, Scheduler = { Kind = kind, CellUsers = 32 } };
        var loop = new CellLoop(options.CellOptions, cell.Options.Shape, null);
        var beamformer = new Beamformer(workload.Options, SamplePrecision.Single);
        var beams = beamformer.CreateConfiguration();
        return Overwriting(cell, frame =>
        {
            double choosing = Workload.Microseconds(() => loop.Schedule(frame));
            double solving = Workload.Microseconds(() => beamformer.Solve(frame, beams));
            double settling = Workload.Microseconds(() => loop.Settle(frame, beams));
            return fromOutside ? solving : choosing + solving + settling;
        });
    }

    /// <summary>For work that changes its frame. It is restored a ring before its next use, and so is as cold as any.</summary>
    private static Func<long, double> Overwriting(Workload workload, Func<CsiFrame, double> work)
    {
        var originals = workload.Emulate(SamplePrecision.Single);
        var ring = workload.Emulate(SamplePrecision.Single);
        return slot =>
        {
            var frame = ring[slot % ring.Length];
            double time = work(frame);
            frame.Begin(0, slot + ring.Length, frame.NoisePower);
            originals[workload.FrameOf(slot + ring.Length)].Bytes.CopyTo(frame.Bytes);
            return time;
        };
    }
}
