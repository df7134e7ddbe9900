using System.Runtime.InteropServices;
using MathNet.Numerics;
using static BsPipeline.Research.Algebra;

namespace BsPipeline.Research;

/// <summary>Runs a baseline on frames and writes its result as the slot path would, so that one meter judges them all.</summary>
internal sealed class BaselineSolver(Method method, BeamformerOptions options, SamplePrecision precision)
{
    private readonly RateMeter _meter = new(options, precision);

    /// <summary>Each subband's channels of the users who have usable CSI in it.</summary>
    public static (Scene? Scene, int[] Positions)[] Scenes(CsiFrame frame, ChannelSamples samples, int streams)
    {
        var values = new Complex[samples.Count];
        samples.CopyTo(MemoryMarshal.AsBytes(values.AsSpan()), SamplePrecision.Double);
        Matrix[][] bands = [.. Channels(values, frame.Shape.RxAntennas, frame.Shape.TxAntennas).Chunk(Math.Max(1, frame.Users))];
        return [.. bands.Select(channels =>
        {
            int[] positions =
            [
                .. Enumerable.Range(0, frame.Users)
                    .Where(u => channels[u].SquaredNorm > 0 && bands.All(band => double.IsFinite(band[u].SquaredNorm))),
            ];
            return (positions.Length == 0 ? null : new Scene([.. positions.Select(u => channels[u])], streams), positions);
        })];
    }

    /// <summary>The sum rate that a bound gives.</summary>
    public static double Bound(Method method, Scene scene, double snr, int iterations)
    {
        if (method.Baseline == Baseline.Dpc)
            return DirtyPaper.Capacity(scene.Channels, snr);
        var effective = scene.Effective(scene.Dop(iterations).Combiners);
        return DirtyPaper.Capacity([.. effective.H.Blocks(scene.Streams).Select(g => g.H)], snr);
    }

    public bool Solve(CsiFrame frame, BeamConfiguration beams) =>
        Solve(frame, Scenes(frame, frame.Estimate, options.Streams), beams);

    public bool Solve(CsiFrame frame, (Scene? Scene, int[] Positions)[] scenes, BeamConfiguration beams)
    {
        beams.Begin(frame.UserIds);
        beams.Cell = frame.Cell;
        beams.Slot = frame.Slot;
        beams.Iterations = method.Baseline is Baseline.Wmmse or Baseline.HybridDop ? options.Iterations!.Value : 1;
        beams.Mute();
        for (int position = 0; position < frame.Users; position++)
        {
            if (!scenes.Any(band => band.Positions.Contains(position)))
            {
                bool isZero = !frame.Bytes[frame.Block(0, position)].ContainsAnyExcept((byte)0, (byte)0x80);
                bool isSilent = isZero && !frame.WasNonFinite[position];
                beams.WritableStatus[position] = isSilent ? UserStatus.Silent : UserStatus.NonFinite;
            }
        }

        if (scenes.Length == 0 || scenes.Any(band => band.Scene is null))
            beams.Rejection = Rejection.NoUsers;
        else
            beams.Rejection = TrySolve(frame, scenes, beams) ? Rejection.None : Rejection.Numerical;
        if (beams.Rejection == Rejection.None)
            _meter.WriteRates(beams, frame);
        else
            beams.Reject(beams.Rejection);
        return beams.Rejection == Rejection.None;
    }

    private bool TrySolve(CsiFrame frame, (Scene? Scene, int[] Positions)[] scenes, BeamConfiguration beams)
    {
        try
        {
            for (int subband = 0; subband < scenes.Length; subband++)
            {
                var (analog, baseband) = Design(scenes[subband].Scene!, 1 / frame.NoisePower);
                Write(analog, baseband, scenes[subband].Positions, subband, beams);
            }
        }
        catch (Exception e) when (e is ArgumentException or NonConvergenceException or ArithmeticException)
        {
            // This is how MathNet's factorisations report a singular or non-finite matrix.
            return false;
        }

        return beams.BasebandPrecoder.ToArray().Concat(beams.BasebandCombiners.ToArray()).All(Complex.IsFinite);
    }

    private (AnalogStage? Analog, Beams Baseband) Design(Scene scene, double snr)
    {
        int iterations = options.Iterations!.Value;
        if (!method.IsHybridBaseline)
        {
            return method.Baseline == Baseline.Rbd
                ? (null, DigitalBaselines.Rbd(scene, snr))
                : (null, DigitalBaselines.Wmmse(scene, snr, iterations));
        }

        var analog = scene.Once((method.Baseline, method.Factorizer, iterations), () => method.Baseline switch
        {
            Baseline.HybridBd => AnalogStages.Dft(scene),
            Baseline.HybridRcd => AnalogStages.Eigen(scene),
            Baseline.Tensdecomp => AnalogStages.Tensor(scene),
            _ => AnalogStages.Factor(scene.Dop(iterations), method.Factorizer),
        }).Quantized(options.Digital ? null : options.PhaseBits);
        if (method.Baseline is Baseline.HybridRcd or Baseline.Tensdecomp)
            return (analog, BasebandStages.Regularised(scene, analog, snr));
        if (method.Has("unrefined"))
            return (analog, BasebandStages.Fitted(scene, analog, scene.Dop(iterations), snr));
        return (analog, BasebandStages.BlockDiagonal(scene, analog, snr));
    }

    private static void Write(AnalogStage? analog, Beams baseband, int[] positions, int subband, BeamConfiguration beams)
    {
        // The power of the users who were left out goes to the others. Without words, the analog part is multiplied in.
        int streams = beams.Streams, width = beams.Users * streams;
        double gain = Math.Sqrt(beams.Users / (double)positions.Length);
        bool whole = analog is not null && !beams.IsHybrid;
        for (int u = 0; u < positions.Length; u++)
        {
            var precoder = whole ? analog!.Precoder * baseband.Precoders[u] : baseband.Precoders[u];
            foreach (var (row, s, value) in precoder.EnumerateIndexed())
                beams.PrecoderOf(subband)[row * width + positions[u] * streams + s] = gain * value;
            var combiner = whole ? analog!.Combiners[u] * baseband.Combiners[u] : baseband.Combiners[u];
            combiner.ToRowMajorArray().CopyTo(beams.CombinerOf(subband, positions[u]));
            if (beams.IsHybrid)
            {
                var words = beams.WritableRxWords[(positions[u] * beams.RxAntennas * beams.RxChains)..];
                WriteWords(analog!.Combiners[u], words, beams.RxChains, beams.PhaseBits);
            }
        }

        if (beams.IsHybrid)
            WriteWords(analog!.Precoder, beams.WritableTxWords, beams.TxChains, beams.PhaseBits);
    }

    private static void WriteWords(Matrix analog, Span<ushort> words, int chains, int bits)
    {
        foreach (var (antenna, chain, weight) in analog.EnumerateIndexed())
            words[antenna * chains + chain] = AnalogStage.Word(weight, bits);
    }
}
