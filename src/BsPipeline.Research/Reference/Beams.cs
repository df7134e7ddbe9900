using static BsPipeline.Research.Algebra;

namespace BsPipeline.Research;

/// <summary>Each user's precoder F_u, Nt×Ns, and combiner W_u, Nr×Ns. Once power is allocated, Σ‖F_u‖² = K.</summary>
internal sealed record Beams(Matrix[] Precoders, Matrix[] Combiners)
{
    private int Streams => Precoders.Sum(f => f.ColumnCount);

    /// <summary>Equations 3 and 4, in bit/s/Hz.</summary>
    public double[] Rates(Matrix[] channels, double snr)
    {
        double streamPower = snr / Streams;
        return [.. channels.Select((h, u) =>
        {
            var w = Combiners[u];
            var listening = w.H * h;
            var heard = Precoders.Select(f => listening * f).ToArray();
            var covariance = heard.Where((_, v) => v != u).Aggregate(w.H * w, (sum, x) => sum + streamPower * x * x.H);
            return (covariance + streamPower * heard[u] * heard[u].H).Log2Determinant() - covariance.Log2Determinant();
        })];
    }

    /// <summary>Water-fills over the gains of the streams, whose precoders and combiners have unit norm.</summary>
    public Beams WaterFilled(Matrix[] channels, double snr)
    {
        var amplitudes = channels.SelectMany((h, u) => (Combiners[u].H * h.Times(Precoders[u])).Diagonal());
        double[] gains = [.. amplitudes.Select(x => x.Magnitude * x.Magnitude)];
        double[] powers = WaterFill([.. gains.Select(gain => gain * snr / Streams)], Streams);
        int each = Precoders[0].ColumnCount;
        var scaled = Precoders.Select((f, u) => f * Diagonal(powers.Skip(u * each).Take(each).Select(Math.Sqrt)));
        return this with { Precoders = [.. scaled] };
    }

    /// <summary>Takes the strongest streams for as long as the weakest of them stays under water.</summary>
    public static double[] WaterFill(double[] gains, double total)
    {
        double[] floors = [.. gains.Where(gain => gain > 0).Select(gain => 1 / gain).Order()];
        int wet = floors.Length;
        while (wet > 1 && (total + floors[..wet].Sum()) / wet <= floors[wet - 1])
            wet--;
        double level = (total + floors[..wet].Sum()) / wet;
        return [.. gains.Select(gain => gain > 0 ? Math.Max(0, level - 1 / gain) : 0)];
    }
}
