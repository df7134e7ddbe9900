namespace BsPipeline.Research;

/// <summary>One draw of a cell whose users are sounded in turn, played slot by slot through a store as in a run.</summary>
internal static class SoundedRealization
{
    private const SamplePrecision Precision = SamplePrecision.Single;

    // The filter has learnt most of what it will after this many soundings, and the beams after this many slots.
    private const int LearningSoundings = 16, SettlingSlots = 24;

    public static int DefaultSlots(SweepOptions point) => LearningSoundings * (point.SoundEvery ?? 1) + SettlingSlots;

    /// <summary>The sum rate or the chosen user's on the true channel, as a mean over the last sounding period.</summary>
    public static double Rate(Method method, BeamformerOptions options, SweepOptions point, int slots, int index)
    {
        var soundings = new SoundingOptions { Every = point.SoundEvery ?? 1, Filter = method.Has("filter") };
        var emulator = Realization.Emulator(point, options.Shape, Precision, (long)new SplitMix(point.Seed, index).NextBits());
        var intake = new Intake(emulator, new(soundings, options, Precision));
        var beamformer = new Beamformer(options with { Iterations = options.Iterations ?? 1 }, Precision);
        var meter = new RateMeter(options, Precision);
        var frame = new CsiFrame(options.Shape, Precision);
        var beams = beamformer.CreateConfiguration();
        double[] rates = new double[options.Users];
        int measured = Math.Min(slots, soundings.Every);
        double total = 0;
        for (int slot = 0; slot < slots; slot++)
        {
            frame.Begin(0, slot, Math.Pow(10, -point.SnrDb / 10));
            emulator.Read(frame);
            intake.Refine(frame);
            beamformer.Solve(frame, beams);
            if (slot < slots - measured)
                continue;
            double sum = meter.Measure(beams, frame, frame.Truth, rates);
            total += point.User is { } user ? rates[user] : sum;
        }

        return total / measured;
    }
}
