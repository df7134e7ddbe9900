using static BsPipeline.Research.Algebra;

namespace BsPipeline.Research;

/// <summary>
/// The sum capacity with dirty paper coding, by sum-power iterative water-filling on the dual uplink (Jindal et al., 2005).
/// </summary>
internal static class DirtyPaper
{
    // The gap bounds the error to first order, and the error itself is about its square.
    private const double RelativeGap = 3e-4;
    private const int MaxIterations = 2000;

    /// <summary>In bit/s/Hz.</summary>
    public static double Capacity(Matrix[] channels, double snr)
    {
        // With unit total power: maximise log det(I + Σ H_uᴴS_uH_u) over covariances with Σ trace S_u = 1.
        Matrix[] h = [.. channels.Select(channel => channel * Math.Sqrt(snr))];
        Matrix[] covariances = [.. h.Select(x => Identity(x.RowCount) / h.Sum(y => y.RowCount))];
        var received = Received(h, covariances);
        double rate = received.Log2Determinant(), gain = double.PositiveInfinity;
        for (int iteration = 0; iteration < MaxIterations && gain > 0; iteration++)
        {
            var inverse = received.Inverted();
            Matrix[] gradients = [.. h.Select(x => x.Times(inverse).Times(x.H))];
            if (gain < 0.01 * RelativeGap * rate && DualityGap(gradients, covariances) < RelativeGap * rate)
                break;

            // Each user's channel against the noise and the others, then one water level for all.
            var modes = gradients
                .Select((m, u) => (Identity(m.RowCount) - m.Times(covariances[u])).Inverted().Times(m).Eigen())
                .ToList();
            double[][] powers = [.. Beams.WaterFill([.. modes.SelectMany(mode => mode.Values)], 1).Chunk(h[0].RowCount)];
            Matrix[] filled = [.. modes.Select((mode, u) => mode.Vectors.Times(Diagonal(powers[u])).Times(mode.Vectors.H))];

            // A step of 1/U always gains. Longer ones are tried first.
            var target = Received(h, filled);
            for (double step = 1; ; step /= 2)
            {
                var mixed = received * (1 - step) + target * step;
                gain = mixed.Log2Determinant() - rate;
                if (gain <= 0.25 * step * Slope(gradients, filled, covariances) && step > 1.0 / h.Length)
                    continue;
                received = mixed;
                rate += Math.Max(0, gain);
                covariances = [.. covariances.Select((s, u) => s * (1 - step) + filled[u] * step)];
                break;
            }
        }

        return rate;
    }

    private static Matrix Received(Matrix[] h, Matrix[] covariances) =>
        Identity(h[0].ColumnCount)
        + SideBySide(h.Select(x => x.H)).Times(SideBySide(h.Select((x, u) => covariances[u].Times(x).H)).H);

    private static double Linear(Matrix[] gradients, Matrix[] covariances) =>
        gradients.Select((m, u) => m.Times(covariances[u]).Trace().Real).Sum() / Math.Log(2);

    private static double Slope(Matrix[] gradients, Matrix[] to, Matrix[] from) =>
        Linear(gradients, to) - Linear(gradients, from);

    /// <summary>What the tangent plane promises at its best corner. The objective is concave, so no more can be gained.</summary>
    private static double DualityGap(Matrix[] gradients, Matrix[] covariances) =>
        gradients.Max(m => m.Eigen().Values[0]) / Math.Log(2) - Linear(gradients, covariances);
}
