namespace BsPipeline.Beamforming;

/// <summary>
/// Turns each user's subspace into streams: the SVD of the Ns×Ns matrix G_u·Q_u (equations 9 and 10), then water-filling
/// over all K singular values. The eigen methods keep their columns and water-fill over the diagonal.
/// </summary>
internal sealed class StreamShaper<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly LaneMatrix<T> _svd = workspace.Lanes(options.Users, 2 * options.Streams, options.Streams);
    private readonly LaneMatrix<T> _powers = workspace.Lanes(options.Users, 1, options.Streams);
    private readonly SplitMatrix<T> _rows = workspace.Matrix(options.TotalStreams, options.TxPorts);
    private readonly double[] _gains = new double[options.TotalStreams], _allocation = new double[options.TotalStreams];
    private readonly int _streams = options.Streams;

    /// <summary>The unitary matrix that turns each user's combiner onto its streams, strongest first.</summary>
    public LaneMatrix<T> CombinerRotation => _svd.RowRange(_streams, _streams);

    /// <summary>Writes the precoder, ports×K, with ‖F‖² = <paramref name="power"/>. Fails when no stream has any gain.</summary>
    public bool TryShape(in SplitMatrix<T> channel, in SplitMatrix<T> beamRows, ReadOnlySpan<double> noise, double power, in SplitMatrix<T> precoder)
    {
        int n = _streams, total = channel.Rows;
        var mixing = _svd.RowRange(0, n);
        Elementwise<T, TV>.Clear(mixing.Flat);
        for (int user = 0; user < noise.Length; user++)
            Rows<T, TV>.MultiplyAdjoint(beamRows.RowRange(user * n, n), channel.RowRange(user * n, n), mixing.Lane(user));
        LaneAlgebra<T, TV>.SetIdentity(CombinerRotation);
        if (options.IsEigen)
            KeepDiagonal(mixing, noise.Length);
        else
            LaneSvd<T, TV>.Orthogonalize(_svd, n, LaneSvd<T, TV>.Exact, _powers);

        for (int user = 0, k = 0; user < noise.Length; user++)
        {
            for (int s = 0; s < n; s++)
                _gains[k++] = _powers[user, 0, s].Real / noise[user];
        }

        if (!WaterFilling.TryAllocate(_gains.AsSpan(0, total), power, _allocation.AsSpan(0, total)))
            return false;

        // The mixing matrix is now V·Σ, and a stream's beam is its column of Q·V times the root of its power.
        for (int user = 0, k = 0; user < noise.Length; user++)
        {
            for (int s = 0; s < n; s++, k++)
                _powers[user, 0, s] = _allocation[k] > 0 ? Math.Sqrt(_allocation[k] / _powers[user, 0, s].Real) : 0;
        }

        LaneAlgebra<T, TV>.ScaleColumns(mixing, _powers);
        for (int user = 0; user < noise.Length; user++)
            Product<T, TV>.AdjointMultiply(mixing.Lane(user), beamRows.RowRange(user * n, n), _rows.RowRange(user * n, n));
        Layout<T, TV>.Adjoint(_rows.RowRange(0, total), precoder);
        return true;
    }

    private void KeepDiagonal(in LaneMatrix<T> mixing, int users)
    {
        for (int user = 0; user < users; user++)
        {
            for (int s = 0; s < _streams; s++)
            {
                var gain = mixing[user, s, s];
                for (int other = 0; other < _streams; other++)
                    mixing[user, other, s] = other == s ? gain : 0;
                _powers[user, 0, s] = gain.Real * gain.Real + gain.Imaginary * gain.Imaginary;
            }
        }
    }
}
