namespace BsPipeline.Beamforming;

/// <summary>The rates of equations 3 and 4, for combiners whose columns are orthonormal or zero.</summary>
internal sealed class LinkRates<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly SplitMatrix<T> _heard = workspace.Matrix(options.TotalStreams, options.TotalStreams);
    private readonly LaneMatrix<T> _all = workspace.Lanes(options.Users, options.Streams + options.TotalStreams, options.Streams);
    private readonly DeterminantRatio<T, TV> _ratio = new(workspace, options);
    private readonly double[] _rates = new double[options.Users], _leaks = new double[options.TotalStreams];
    private readonly int _streams = options.Streams;
    private SplitMatrix<T> _lastHeard;

    /// <summary>The last computation's signal over noise, summed over the users.</summary>
    public double Signal { get; private set; }

    /// <summary>The same for its interference.</summary>
    public double Interference { get; private set; }

    /// <summary>
    /// The rate of each user of <paramref name="channel"/>, the stacked W_uᴴH_u. <paramref name="blocks"/> tells which Ns
    /// columns of the precoder are its own; empty means the user's own index.
    /// </summary>
    public ReadOnlySpan<double> Compute(
        in SplitMatrix<T> channel, in SplitMatrix<T> precoder, ReadOnlySpan<double> noise, ReadOnlySpan<int> blocks)
    {
        _lastHeard = _heard.Corner(channel.Rows, precoder.Columns);
        Product<T, TV>.Multiply(channel, precoder, _lastHeard);
        return WithNoise(noise, blocks);
    }

    /// <summary>The last computation again, at other noise powers.</summary>
    public ReadOnlySpan<double> WithNoise(ReadOnlySpan<double> noise, ReadOnlySpan<int> blocks)
    {
        // A user's covariance is the Gram matrix of √noise·I stacked on what it hears from each stream.
        int n = _streams, total = _lastHeard.Columns;
        LaneMatrix<T> all = _all.RowRange(0, n + total), others = _ratio.Denominator(n + total);
        Blocks<T, TV>.AdjointRows(_lastHeard, all.RowRange(n, total));
        Elementwise<T, TV>.Clear(all.RowRange(0, n).Flat);
        for (int user = 0; user < noise.Length; user++)
        {
            double amplitude = Math.Sqrt(noise[user]);
            for (int s = 0; s < n; s++)
                all[user, s, s] = amplitude;
        }

        Elementwise<T, TV>.Copy(all.Flat, others.Flat);
        double signal = 0, interference = 0;
        for (int user = 0; user < noise.Length; user++)
        {
            int first = (blocks.IsEmpty ? user : blocks[user]) * n;
            signal += others.RowRange(n + first, n).Lane(user).TakeOut() / noise[user];
        }

        LaneScaling<T, TV>.ColumnPowers(others.RowRange(n, total), _leaks.AsSpan(0, _lastHeard.Rows));
        for (int user = 0, k = 0; user < noise.Length; user++)
        {
            double leak = 0;
            for (int s = 0; s < n; s++)
                leak += _leaks[k++];
            interference += leak / noise[user];
        }

        Signal = signal;
        Interference = interference;
        _ratio.Factor(all);
        for (int user = 0; user < noise.Length; user++)
            _rates[user] = Math.Max(0, _ratio.Log2(user));
        return _rates.AsSpan(0, noise.Length);
    }
}
