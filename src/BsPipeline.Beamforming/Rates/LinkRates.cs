namespace BsPipeline.Beamforming;

/// <summary>The rates of equations 3 and 4, for combiners whose columns are orthonormal or zero.</summary>
internal sealed class LinkRates<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly SplitMatrix<T> _heard = workspace.Matrix(options.TotalStreams, options.TotalStreams);
    private readonly LaneMatrix<T> _byUser = workspace.Lanes(options.Users, options.TotalStreams, options.Streams);

    // Ns rows each of interference and of signal; and the same below Ns rows of noise.
    private readonly LaneMatrix<T> _parts = workspace.Lanes(options.Users, 2 * options.Streams, options.Streams);
    private readonly LaneMatrix<T> _all = workspace.Lanes(options.Users, 3 * options.Streams, options.Streams);
    private readonly DeterminantRatio<T, TV> _ratio = new(workspace, options);
    private readonly double[] _rates = new double[options.Users], _powers = new double[options.Users];
    private readonly int _streams = options.Streams;

    /// <summary>The last computation's signal over noise, summed over the users.</summary>
    public double Signal { get; private set; }

    /// <summary>The same for its interference.</summary>
    public double Interference { get; private set; }

    /// <summary>
    /// The rate of each user of <paramref name="channel"/>, the stacked W_uᴴH_u. <paramref name="blocks"/> tells which Ns
    /// columns of the precoder are its own; empty means the user's own index.
    /// </summary>
    public ReadOnlySpan<double> Compute(
        in SplitMatrix<T> channel, in SplitMatrix<T> precoder, scoped ReadOnlySpan<double> noise, ReadOnlySpan<int> blocks)
    {
        var heard = _heard.Corner(channel.Rows, precoder.Columns);
        Product<T, TV>.Multiply(channel, precoder, heard);

        // A user's covariance is the Gram matrix of what it hears from each stream. Ns rows can stand for all of the others'.
        int n = _streams;
        LaneMatrix<T> others = _byUser.RowRange(0, heard.Columns), leaks = _parts.RowRange(0, n), own = _parts.RowRange(n, n);
        Blocks<T, TV>.AdjointRows(heard, others);
        Blocks<T, TV>.TakeOut(others, noise.Length, blocks, own);
        LaneAlgebra<T, TV>.Triangularize(others, leaks);
        Signal = OverNoise(own, noise);
        Interference = OverNoise(leaks, noise);
        return WithNoise(noise);
    }

    /// <summary>The last computation's rates at other noise powers.</summary>
    public ReadOnlySpan<double> WithNoise(scoped ReadOnlySpan<double> noise)
    {
        int n = _streams;
        Elementwise<T, TV>.Clear(_all.RowRange(0, n).Flat);
        for (int user = 0; user < noise.Length; user++)
        {
            double amplitude = Math.Sqrt(noise[user]);
            for (int s = 0; s < n; s++)
                _all[user, s, s] = amplitude;
        }

        Elementwise<T, TV>.Copy(_parts.Flat, _all.RowRange(n, 2 * n).Flat);
        Elementwise<T, TV>.Copy(_all.RowRange(0, 2 * n).Flat, _ratio.Denominator(2 * n).Flat);
        _ratio.Factor(_all, denominatorRows: 2 * n);
        for (int user = 0; user < noise.Length; user++)
            _rates[user] = Math.Max(0, _ratio.Log2(user));
        return _rates.AsSpan(0, noise.Length);
    }

    /// <summary>The sum of each user's power over its noise.</summary>
    private double OverNoise(in LaneMatrix<T> heard, ReadOnlySpan<double> noise)
    {
        var powers = _powers.AsSpan(0, noise.Length);
        LaneScaling<T, TV>.LanePowers(heard, powers);
        double sum = 0;
        for (int user = 0; user < noise.Length; user++)
            sum += powers[user] / noise[user];
        return sum;
    }
}
