using BsPipeline.Runtime;

namespace BsPipeline.Benchmarks;

/// <summary>What each feature costs, as a ratio to the slot without it, turn by turn in one process.</summary>
internal static class Features
{
    private const int Rounds = 60, SlotsPerTurn = 40;

    public static void Run()
    {
        foreach (var workload in new[] { Workload.Testbed, Workload.Paper })
        {
            var digital = workload with { Options = workload.Options with { Digital = true } };
            Compare($"{workload.Name}: wdop over rdop, hybrid", Slot(Weighted(workload)), Slot(workload));
            Compare($"{workload.Name}: wdop over rdop, digital", Slot(Weighted(digital)), Slot(digital));
            Compare($"{workload.Name}: prediction over the slot", Prediction(workload), Slot(workload));
        }

        var testbed = Workload.Testbed;
        foreach (int subbands in new[] { 4, 16, 64 })
        {
            Compare($"testbed: {subbands} subbands over one",
                Slot(testbed with { Options = testbed.Options with { Subbands = subbands }, Frames = 256 / subbands }), Slot(testbed));
        }

        foreach (var kind in new[] { SchedulerKind.RoundRobin, SchedulerKind.ProportionalFair })
        {
            Compare($"testbed: {kind} over the same choices from outside",
                Scheduled(Weighted(testbed), kind), Scheduled(Weighted(testbed), kind, fromOutside: true));
            Compare($"testbed: {kind} over users who never change", Scheduled(Weighted(testbed), kind), Slot(Weighted(testbed)));
        }
    }

    private static Workload Weighted(Workload workload) => workload with { Options = workload.Options with { Algorithm = Algorithm.Wdop } };

    private static void Compare(string name, Func<long, double> feature, Func<long, double> plain)
    {
        var turns = Enumerable.Range(0, Rounds).Select(round => (Feature: Turn(feature, round), Plain: Turn(plain, round))).ToList();
        Console.WriteLine($"{name,-62}{Workload.Median(turns.Select(t => t.Feature)),8:0.0} µs over {Workload.Median(turns.Select(t => t.Plain)),6:0.0} µs"
            + $"{Workload.Median(turns.Select(t => t.Feature / t.Plain)),8:0.00}");

        static double Turn(Func<long, double> slot, int round) =>
            Workload.Median([.. Enumerable.Range(round * SlotsPerTurn, SlotsPerTurn).Select(index => slot(index))]);
    }

    private static Func<long, double> Slot(Workload workload)
    {
        var (frames, solve) = (workload.Emulate(SamplePrecision.Single), OwnContender.Slot(workload.Options, SamplePrecision.Single));
        return slot => solve(frames[workload.FrameOf(slot)]).Time;
    }

    private static Func<long, double> Prediction(Workload workload)
    {
        var predictor = new ChannelPredictor(workload.Options.Shape, SamplePrecision.Single, 1);
        return Overwriting(workload, frame => Workload.Microseconds(() => predictor.Predict(frame)));
    }

    private static Func<long, double> Scheduled(Workload workload, SchedulerKind kind, bool fromOutside = false)
    {
        var cell = workload with { Options = workload.Options with { Users = 32 }, Frames = workload.Frames / 4 };
        var loop = new CellLoop(new() { Beamformer = workload.Options, Scheduler = { Kind = kind, CellUsers = 32 } }, cell.Options.Shape, null);
        var beamformer = new Beamformer(workload.Options, SamplePrecision.Single);
        var beams = beamformer.CreateConfiguration();
        return Overwriting(cell, frame =>
        {
            double choosing = Workload.Microseconds(() => loop.Schedule(frame)), solving = Workload.Microseconds(() => beamformer.Solve(frame, beams));
            double settling = Workload.Microseconds(() => loop.Settle(frame, beams));
            return fromOutside ? solving : choosing + solving + settling;
        });
    }

    /// <summary>For work that changes its frame. The frame is restored a whole ring before its next use, so it is as cold as any.</summary>
    private static Func<long, double> Overwriting(Workload workload, Func<CsiFrame, double> work)
    {
        CsiFrame[] originals = workload.Emulate(SamplePrecision.Single), ring = workload.Emulate(SamplePrecision.Single);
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
