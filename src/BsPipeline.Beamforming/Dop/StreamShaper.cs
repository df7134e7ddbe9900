namespace BsPipeline.Beamforming;

/// <summary>
/// Turns each user's subspace into streams: the SVD of the Ns×Ns matrix G_u·Q_u (equations 9 and 10), then power over all
/// K streams. The eigen methods keep their columns and take the diagonal for the singular values.
/// </summary>
internal sealed class StreamShaper<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, DopVariant variant)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly LaneMatrix<T> _svd = workspace.Lanes(options.Users, 2 * options.Streams, options.Streams);
    private readonly LaneMatrix<T> _squares = workspace.Lanes(options.Users, 1, options.Streams);
    private readonly SplitMatrix<T> _rows = workspace.Matrix(options.TotalStreams, options.TxPorts);
    private readonly SplitMatrix<T> _amplitudes = workspace.Matrix(1, options.TotalStreams);
    private readonly double[] _gains = new double[options.TotalStreams], _powers = new double[options.TotalStreams];
    private readonly int _streams = options.Streams;

    /// <summary>The unitary matrix that turns each user's combiner onto its streams, strongest first.</summary>
    public LaneMatrix<T> CombinerRotation => _svd.RowRange(_streams, _streams);

    /// <summary>Writes the precoder, ports×K, with ‖F‖² = <paramref name="power"/>.</summary>
    public void Shape(
        ReadOnlySpan<double> noise, in SplitMatrix<T> channel, in SplitMatrix<T> beamRows, double power,
        in SplitMatrix<T> precoder)
    {
        FindStreams(noise.Length, channel, beamRows, precoder);
        var powers = _powers.AsSpan(0, channel.Rows);
        if (TryWaterFill(noise, power, powers))
        {
            var amplitudes = _amplitudes.Corner(1, powers.Length);
            for (int k = 0; k < powers.Length; k++)
                amplitudes[0, k] = Math.Sqrt(powers[k]);
            Elementwise<T, TV>.ScaleColumns(precoder, amplitudes, precoder);
            return;
        }

        // Nobody can hear anything, as in an empty subband. The power still has to go somewhere.
        Elementwise<T, TV>.Scale(precoder, 0, precoder);
        int count = Math.Min(precoder.Rows, precoder.Columns);
        Elementwise<T, TV>.AddToDiagonal(precoder.Corner(count, count), Math.Sqrt(power / count));
    }

    /// <summary>Writes the unit beams Q_u·V_u.</summary>
    private void FindStreams(int users, in SplitMatrix<T> channel, in SplitMatrix<T> beamRows, in SplitMatrix<T> beams)
    {
        int n = _streams;
        var mixing = _svd.RowRange(0, n);
        Elementwise<T, TV>.Clear(mixing.Flat);
        for (int user = 0; user < users; user++)
            Rows<T, TV>.MultiplyAdjoint(beamRows.RowRange(user * n, n), channel.RowRange(user * n, n), mixing.Lane(user));
        LaneAlgebra<T, TV>.SetIdentity(CombinerRotation);
        if (variant.IsEigen)
            KeepDiagonal(mixing, users);
        else
            LaneSvd<T, TV>.Orthogonalize(_svd, n, LaneSvd<T, TV>.Exact, _squares);
        LaneSvd<T, TV>.Normalize(mixing, _squares);
        for (int user = 0; user < users; user++)
            Product<T, TV>.AdjointMultiply(mixing.Lane(user), beamRows.RowRange(user * n, n), _rows.RowRange(user * n, n));
        Layout<T, TV>.Adjoint(_rows.RowRange(0, users * n), beams);
    }

    private bool TryWaterFill(ReadOnlySpan<double> noise, double total, Span<double> powers)
    {
        for (int user = 0, k = 0; user < noise.Length; user++)
        {
            for (int s = 0; s < _streams; s++)
                _gains[k++] = _squares[user, 0, s].Real is var square && square < Real.Tiny<T>() ? 0 : square / noise[user];
        }

        return WaterFilling.TryAllocate(_gains.AsSpan(0, powers.Length), total, powers);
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
                _squares[user, 0, s] = gain.Real * gain.Real + gain.Imaginary * gain.Imaginary;
            }
        }
    }
}
