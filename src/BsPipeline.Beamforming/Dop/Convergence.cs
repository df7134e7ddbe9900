namespace BsPipeline.Beamforming;

/// <summary>
/// Tells when iterating has stopped paying. Its measure is the sum rate at equal power of the dual uplink, which the
/// nuller's inverse gives almost for free: with B the user's diagonal block of (GGᴴ + αI)⁻¹, its SINR matrix is
/// (B⁻¹ − α)/noise. With exact nulls this is also the downlink's rate.
/// </summary>
internal sealed class Convergence<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly LaneMatrix<T> _columns =
        workspace.Lanes(options.Users, options.Streams + options.TotalStreams, options.Streams);
    private readonly DeterminantRatio<T, TV> _ratio = new(workspace, options);
    private readonly int _streams = options.Streams;
    private double _previous;

    public void Restart() => _previous = double.NegativeInfinity;

    public bool StillGains(Band<T, TV>[] bands, Nuller<T, TV>[] nullers)
    {
        double rate = 0;
        foreach (var band in bands)
            rate += Rate(nullers[band.Index].InverseFactor, nullers[band.Index].Loading, band.Noise);
        double gain = rate - _previous;
        _previous = rate;
        return gain > options.Tolerance * Math.Abs(rate);
    }

    /// <summary>Σ log det(B + I/(noise − α)) − log det B + Ns·log(1 − α/noise), each determinant from its columns.</summary>
    private double Rate(in SplitMatrix<T> inverseFactor, ReadOnlySpan<double> loading, ReadOnlySpan<double> noise)
    {
        int n = _streams;
        var columns = _columns.RowRange(0, n + inverseFactor.Rows);
        var without = _ratio.Denominator(columns.Rows);
        Elementwise<T, TV>.Clear(columns.RowRange(0, n).Flat);
        for (int user = 0; user < noise.Length; user++)
        {
            StridedMatrix<T> block = inverseFactor.Block(0, user * n, inverseFactor.Rows, n);
            block.CopyTo(columns.RowRange(n, inverseFactor.Rows).Lane(user));
        }
        Elementwise<T, TV>.Copy(columns.Flat, without.Flat);

        double rate = 0;
        for (int user = 0; user < noise.Length; user++)
        {
            // The floor stands in for α = noise, where the two infinite terms cancel.
            double share = Math.Max(1 - loading[user] / noise[user], 1e-6);
            for (int s = 0; s < n; s++)
                columns[user, s, s] = 1 / Math.Sqrt(Math.Max(share * noise[user], 1e-30));
            rate += n * Math.Log2(share);
        }

        _ratio.Factor(columns, columns.Rows);
        for (int user = 0; user < noise.Length; user++)
            rate += _ratio.Log2(user);
        return rate;
    }
}
