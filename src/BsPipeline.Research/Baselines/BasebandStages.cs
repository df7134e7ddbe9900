using static BsPipeline.Research.Algebra;

namespace BsPipeline.Research;

/// <summary>The baseband behind given analog matrices. Each result is the F_BB,u and W_BB,u, water-filled.</summary>
internal static class BasebandStages
{
    /// <summary>Block diagonalisation: the paper's refinement, equations 5 to 10, and Hybrid-BD's baseband.</summary>
    public static Beams BlockDiagonal(Scene scene, AnalogStage analog, double snr) =>
        Steered(scene, analog, snr, whitenChains: true, others =>
            Identity(others.ColumnCount) - others.H.Times(others.Times(others.H).Loaded(1e-13).Inverted()).Times(others));

    /// <summary>The baseband of TensDecomp and Hybrid-RCD: A = (G̃ᴴG̃ + (K/snr)·I)⁻¹ on the others' effective channels.</summary>
    public static Beams Regularised(Scene scene, AnalogStage analog, double snr) =>
        Steered(scene, analog, snr, whitenChains: false, others =>
            (others.H.Times(others) + scene.TotalStreams / snr * Identity(others.ColumnCount)).Inverted());

    /// <summary>No refinement: the least-squares fit to the digital solution, with the interference that it leaves.</summary>
    public static Beams Fitted(Scene scene, AnalogStage analog, Beams digital, double snr) => WaterFilled(
        scene, analog, snr, Factorizers.Fit(analog.Precoder, SideBySide(digital.Precoders)).Blocks(scene.Streams),
        [.. analog.Combiners.Select((w, u) => Factorizers.Fit(w, digital.Combiners[u]))]);

    /// <summary>F_BB,u = A·V and W_BB,u = U for the SVD of G_u·A, where A steers away from the other users' G̃.</summary>
    private static Beams Steered(Scene scene, AnalogStage analog, double snr, bool whitenChains, Func<Matrix, Matrix> steering)
    {
        var chains = whitenChains ? Whitener(analog.Precoder) : Identity(scene.TotalStreams);
        Matrix[] whiteners = [.. analog.Combiners.Select(Whitener)];
        Matrix[] effective = scene.Effective([.. analog.Combiners.Select((w, u) => w * whiteners[u])])
            .Times(analog.Precoder).Times(chains).H.Blocks(scene.Streams);
        var users = effective.Select((own, u) =>
        {
            var steer = effective.Length == 1
                ? Identity(own.RowCount)
                : steering(SideBySide(effective.Where((_, v) => v != u)).H);

            // Each column of Aᴴ·G_uᴴ·U is a column of V, up to scale.
            var through = steer.H.Times(own);
            var left = (through.H * through).Eigen().Vectors;
            return (Precoder: chains.Times(steer.Times(through * left)), Combiner: whiteners[u] * left);
        }).ToList();
        return WaterFilled(
            scene, analog, snr, [.. users.Select(user => user.Precoder)], [.. users.Select(user => user.Combiner)]);
    }

    /// <summary>L⁻ᴴ, which makes the analog columns orthonormal. The loading keeps it bounded when they coincide.</summary>
    private static Matrix Whitener(Matrix analog) =>
        analog.H.Times(analog).Loaded(1e-4).Hermitian().Cholesky().Factor.Inverted().H;

    private static Beams WaterFilled(Scene scene, AnalogStage analog, double snr, Matrix[] precoders, Matrix[] combiners)
    {
        Matrix[] seen = [.. scene.Channels.Select((h, u) => analog.Combiners[u].H.Times(h).Times(analog.Precoder))];
        var unit = new Beams(
            [.. precoders.Select(f => UnitThrough(analog.Precoder, f))],
            [.. combiners.Select((w, u) => UnitThrough(analog.Combiners[u], w))]);
        return unit.WaterFilled(seen, snr);

        static Matrix UnitThrough(Matrix analog, Matrix baseband) =>
            baseband * Diagonal(analog.Times(baseband).ColumnNorms(2).Select(norm => norm > 0 ? 1 / norm : 0));
    }
}
