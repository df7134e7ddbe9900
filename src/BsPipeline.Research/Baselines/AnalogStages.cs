using static BsPipeline.Research.Algebra;

namespace BsPipeline.Research;

/// <summary>F_RF and each user's W_RF, with unit columns.</summary>
internal sealed record AnalogStage(Matrix Precoder, Matrix[] Combiners)
{
    public AnalogStage Quantized(int? bits) =>
        bits is null ? this : new(Quantize(Precoder, bits.Value), [.. Combiners.Select(w => Quantize(w, bits.Value))]);

    public static ushort Word(Complex weight, int bits) =>
        (ushort)((int)Math.Round(weight.Phase / Math.Tau * (1 << bits)) & ((1 << bits) - 1));

    private static Matrix Quantize(Matrix analog, int bits) =>
        analog.Map(x => PhaseTable.Weight(Word(x, bits), bits) / Math.Sqrt(analog.RowCount));
}

/// <summary>How the hybrid baselines choose their analog matrices. docs/algorithm.md says which are reconstructions.</summary>
internal static class AnalogStages
{
    /// <summary>Hybrid-BD: each user takes the DFT columns d with the largest ‖dᴴH_u‖₁.</summary>
    public static AnalogStage Dft(Scene scene)
    {
        int n = scene.Channels[0].RowCount;
        var dft = Matrix.Build.Dense(n, n, (i, k) => Complex.FromPolarCoordinates(1 / Math.Sqrt(n), Math.Tau * i * k / n));
        return EqualGain(scene, [.. scene.Channels.Select(h =>
        {
            var strongest = dft.H.Times(h).RowAbsoluteSums().Index().OrderByDescending(row => row.Item.Real).Take(scene.Streams);
            return SideBySide(strongest.Select(row => dft.Columns(row.Index, 1)));
        })]);
    }

    /// <summary>Hybrid-RCD: each user takes the phases of its strongest left singular vectors.</summary>
    public static AnalogStage Eigen(Scene scene) => EqualGain(scene, [.. scene.EzfCombiners.Select(w => w.Phases())]);

    /// <summary>TensDecomp: a constant-modulus rank-one fit for each stream and user in turn, with deflation.</summary>
    public static AnalogStage Tensor(Scene scene)
    {
        const int MaxRounds = 20;
        int streams = scene.Streams;
        Matrix[] residuals = [.. scene.Channels];
        Matrix[] precoders = new Matrix[scene.TotalStreams];
        Matrix[] combiners = new Matrix[scene.TotalStreams];
        for (int s = 0; s < streams; s++)
        {
            for (int u = 0; u < residuals.Length; u++)
            {
                var r = residuals[u];
                Matrix w = Matrix.Build.Dense(r.RowCount, 1, 1).Phases(), f = Matrix.Build.Dense(r.ColumnCount, 1, 1).Phases();
                for (int round = 0; round < MaxRounds; round++)
                {
                    var received = r * f;
                    w = (received * (received.H * w)).Phases();
                    var sent = r.ConjugateTransposeThisAndMultiply(w);
                    var previous = f;
                    f = (sent * (sent.H * f)).Phases();
                    if ((f - previous).SquaredNorm < 1e-6)
                        break;
                }

                combiners[u * streams + s] = w;
                precoders[u * streams + s] = f;
                residuals[u] = r - w * (w.H * r);
                residuals = [.. residuals.Select(x => x - (x * f).Times(f.H))];
            }
        }

        return new(SideBySide(precoders), SideBySide(combiners).Blocks(streams));
    }

    /// <summary>Hybrid-DOP: factors of the digital solution.</summary>
    public static AnalogStage Factor(Beams digital, Factorizer factorizer) =>
        new(factorizer.Analog(SideBySide(digital.Precoders)), [.. digital.Combiners.Select(w => factorizer.Analog(w))]);

    private static AnalogStage EqualGain(Scene scene, Matrix[] combiners) =>
        new(scene.Effective(combiners).H.Phases(), combiners);
}
