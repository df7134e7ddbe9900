using System.Runtime.InteropServices;

namespace BsPipeline.Research;

/// <summary>One draw of the channel. Algorithms see its estimates, and are judged on the last slot's true channel.</summary>
internal sealed class Realization
{
    // Any slot length would do: only Doppler cycles per slot matter.
    private const double SlotMicroseconds = 1000;
    private const SamplePrecision Precision = SamplePrecision.Double;

    private readonly CsiFrame[] _frames;
    private readonly Lazy<(Scene? Scene, int[] Positions)[]> _estimated, _true;

    public Realization(SweepOptions point, BeamformerOptions size, int slots, int index, ChannelFile? file)
    {
        var random = new SplitMix(point.Seed, index);
        int frames = file is null ? slots : 1;
        _frames = [.. Enumerable.Range(0, frames).Select(slot => new CsiFrame(size.Shape, Precision) { Slot = slot })];
        if (file is null)
        {
            var emulator = Emulator(point, size.Shape, Precision, (long)random.NextBits());
            Array.ForEach(_frames, frame => emulator.Read(frame));
        }
        else
        {
            ReadFirstUsers(file, index, _frames[0]);
            AddError(_frames[0], point.CsiError, random);
            _frames = [.. Enumerable.Repeat(_frames[0], slots)];
        }

        _estimated = new(() => BaselineSolver.Scenes(Last, Last.Estimate, size.Streams));
        _true = Last.HasTruth ? new(() => BaselineSolver.Scenes(Last, Last.Truth, size.Streams)) : _estimated;
    }

    private CsiFrame Last => _frames[^1];

    public static ChannelEmulator Emulator(SweepOptions point, CsiShape shape, SamplePrecision precision, long seed)
    {
        var motion = new EmulatorOptions
        {
            Seed = seed,
            Model = point.Model,
            Site = new() { Polarizations = point.Polarizations ?? 1 },
            CsiErrorVariance = point.CsiError,
            CsiDelaySlots = point.CsiDelay,
            UplinkSnrDb = point.UplinkSnrDb,
        };
        motion.SpeedMetersPerSecond *= point.Doppler / (motion.DopplerHertz * SlotMicroseconds * 1e-6);
        return new(shape, precision, SlotMicroseconds, motion);
    }

    /// <summary>The sum rate, or the chosen user's. A slot without beams has none.</summary>
    public double Rate(Method method, BeamformerOptions options, SweepOptions point)
    {
        double snr = Math.Pow(10, point.SnrDb / 10);
        if (method.IsBound)
        {
            return _true.Value.Average(band =>
                band.Scene is null ? 0 : BaselineSolver.Bound(method, band.Scene, snr, options.Iterations!.Value));
        }

        // Other threads share the frames and have other noise powers.
        var frame = new CsiFrame(options.Shape, Precision) { NoisePower = 1 / snr };
        var beams = new BeamConfiguration(options);
        if (method.Fast is null)
        {
            Last.Bytes.CopyTo(frame.Bytes);
            new BaselineSolver(method, options, Precision).Solve(frame, _estimated.Value, beams);
        }
        else
        {
            int iterations = options.Iterations ?? (_frames.Length > 1 ? 1 : Method.PaperIterations);
            var beamformer = new Beamformer(options with { Iterations = iterations }, Precision);
            foreach (var slot in _frames)
            {
                slot.Bytes.CopyTo(frame.Bytes);
                beamformer.Solve(frame, beams);
            }
        }

        double[] rates = new double[options.Users];
        double sum = new RateMeter(options, Precision).Measure(beams, frame, Last.Truth, rates);
        return point.User is { } user ? rates[user] : sum;
    }

    private static void ReadFirstUsers(ChannelFile file, int slot, CsiFrame frame)
    {
        var whole = new CsiFrame(file.Shape, Precision) { Slot = slot };
        lock (file)
            file.Read(whole);
        for (int subband = 0; subband < frame.Shape.Subbands; subband++)
        {
            for (int position = 0; position < Math.Min(frame.Users, whole.Users); position++)
                whole.Bytes[whole.Block(subband, position)].CopyTo(frame.Bytes[frame.Block(subband, position)]);
        }
    }

    /// <summary>The variance is relative to the slot's mean element power, which is 1 in the paper.</summary>
    private static void AddError(CsiFrame frame, double variance, SplitMix random)
    {
        if (variance == 0)
            return;
        frame.ReserveTruth();
        frame.HasTruth = true;
        frame.Bytes.CopyTo(frame.TrueBytes);
        var parts = MemoryMarshal.Cast<byte, double>(frame.Bytes).ToArray().Where(double.IsFinite);
        double power = 2 * parts.DefaultIfEmpty().Average(x => x * x);
        double correlation = new EmulatorOptions().CsiErrorCorrelation;
        var error = new EstimationError(frame.Shape.RxAntennas, frame.Shape.TxAntennas, variance * power, correlation);
        for (int block = 0; block < frame.Shape.Subbands * frame.Users; block++)
            error.AddTo(frame.Bytes[frame.Block(0, block)], Precision, new SplitMix((long)random.NextBits(), block));
    }
}
