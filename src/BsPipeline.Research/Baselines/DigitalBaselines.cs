using static BsPipeline.Research.Algebra;

namespace BsPipeline.Research;

/// <summary>The fully digital baselines of DOP.</summary>
internal static class DigitalBaselines
{
    /// <summary>Eigen zero-forcing: unit-norm columns of the pseudo-inverse of the stacked W_uᴴH_u.</summary>
    public static Beams Ezf(Scene scene, double snr)
    {
        var effective = scene.Effective(scene.EzfCombiners);
        var precoder = effective.H.Times(effective.Times(effective.H).Loaded(1e-14).Inverted());
        return new Beams(precoder.UnitColumns().Blocks(scene.Streams), scene.EzfCombiners).WaterFilled(scene.Channels, snr);
    }

    /// <summary>
    /// Regularised block diagonalisation: with H̃ the other users' channels, A = (H̃ᴴH̃ + (U·Nr/snr)·I)^(−1/2), then the SVD of
    /// H_u·A. Only A² is needed: W_u holds the eigenvectors of H_u·A²·H_uᴴ, and A·V is A²·H_uᴴ·W_u up to scale.
    /// </summary>
    public static Beams Rbd(Scene scene, double snr)
    {
        Matrix[] grams = scene.Once(nameof(Rbd), () => scene.Channels.Select(h => h.H.Times(h)).ToArray());
        var loading = Identity(scene.TxAntennas) * (scene.Channels.Sum(h => h.RowCount) / snr);
        var all = grams.Aggregate(loading, (sum, gram) => sum + gram);
        var users = scene.Channels.Select((h, u) =>
        {
            var steered = (all - grams[u]).Inverted().Times(h.H);
            var combiner = h.Times(steered).Eigen().Vectors.Columns(0, scene.Streams);
            return (Precoder: steered.Times(combiner).UnitColumns(), Combiner: combiner);
        }).ToList();
        return new Beams([.. users.Select(user => user.Precoder)], [.. users.Select(user => user.Combiner)])
            .WaterFilled(scene.Channels, snr);
    }

    /// <summary>
    /// Weighted minimum mean-square error (Shi et al., 2011) with the power constraint folded into the noise. It starts from
    /// water-filled EZF, sets the powers itself from there on, and ends with MMSE combiners.
    /// </summary>
    public static Beams Wmmse(Scene scene, double snr, int iterations)
    {
        int total = scene.TotalStreams, streams = scene.Streams;
        double noise = total / snr;
        var precoder = SideBySide(Ezf(scene, snr).Precoders);
        for (int iteration = 0; iteration < iterations; iteration++)
        {
            var (combiners, weights) = Receivers(scene, precoder, noise);
            double multiplier = noise / total * combiners.Select((w, u) => (w * weights[u] * w.H).Trace().Real).Sum();

            // F = (GᴴΩG + μI)⁻¹GᴴΩ = Gᴴ(ΩGGᴴ + μI)⁻¹Ω, which is K×K work.
            Matrix g = scene.Effective(combiners), omega = weights.Aggregate((a, b) => a.DiagonalStack(b));
            precoder = g.H.Times((omega.Times(g.Times(g.H)) + multiplier * Identity(total)).Inverted().Times(omega));
            precoder *= Math.Sqrt(total / precoder.SquaredNorm);
        }

        var bases = Receivers(scene, precoder, noise).Combiners.Select(w => w.Svd().U.Columns(0, streams));
        return new(precoder.Blocks(streams), [.. bases]);
    }

    /// <summary>Each user's MMSE combiner, and the inverse of its error covariance.</summary>
    private static (Matrix[] Combiners, Matrix[] Weights) Receivers(Scene scene, Matrix precoder, double noise)
    {
        var users = scene.Channels.Select((h, u) =>
        {
            // (YYᴴ + σ²I)⁻¹Y = Y(YᴴY + σ²I)⁻¹, whose diagonal block is the error covariance over σ².
            var heard = h.Times(precoder);
            var covariance = heard.H.Times(heard) + noise * Identity(heard.ColumnCount);
            var mine = covariance.Inverted().Columns(u * scene.Streams, scene.Streams);
            var error = noise * mine.SubMatrix(u * scene.Streams, scene.Streams, 0, scene.Streams);
            return (Combiner: heard.Times(mine), Weight: error.Inverse());
        }).ToList();
        return ([.. users.Select(user => user.Combiner)], [.. users.Select(user => user.Weight)]);
    }
}
