namespace BsPipeline.Beamforming;

/// <summary>
/// Weighted DOP's powers. Water-filling charges each stream for the interference that it causes, at the price that its
/// victims put on it. At the optimum those prices are the powers of the dual uplink, so they also say how deep a null each
/// stream deserves in the next pass: one that is switched off costs the others nothing.
/// </summary>
internal sealed class PowerControl<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // Full steps make streams that disturb each other switch off and on together.
    private const double Damping = 0.5;
    private const int Rounds = 2;

    private readonly SplitMatrix<T> _heard = workspace.Matrix(options.TotalStreams, options.TotalStreams);
    private readonly SplitMatrix<T> _leaks = workspace.Matrix(options.TotalStreams, options.TotalStreams);
    private readonly double[] _gains = new double[options.TotalStreams], _weights = new double[options.TotalStreams], _noise = new double[options.TotalStreams];
    private readonly double[] _floors = new double[options.TotalStreams], _prices = new double[options.TotalStreams];
    private readonly double[] _charges = new double[options.TotalStreams], _filled = new double[options.TotalStreams];
    private readonly int _streams = options.Streams;

    /// <summary>The weighted sum rate of the last allocation, stream by stream.</summary>
    public double Objective { get; private set; }

    /// <summary>
    /// <paramref name="beams"/> has unit or zero columns, and <paramref name="rotation"/> turns the users' rows of the
    /// channel onto their streams. Fails when no stream has both gain and weight.
    /// </summary>
    public bool TryAllocate(
        Band<T, TV> band, in SplitMatrix<T> channel, in SplitMatrix<T> beams, in LaneMatrix<T> rotation, ReadOnlySpan<double> weights, double total, Span<double> powers)
    {
        int n = _streams, count = powers.Length;
        SplitMatrix<T> heard = _heard.Corner(count, count), leaks = _leaks.Corner(count, count);
        Product<T, TV>.Multiply(channel, beams, heard);
        for (int user = 0; user < band.Users; user++)
        {
            Product<T, TV>.AdjointMultiply(rotation.Lane(user), heard.RowRange(user * n, n), leaks.RowRange(user * n, n));
            _weights.AsSpan(user * n, n).Fill(weights[user]);
            _noise.AsSpan(user * n, n).Fill(band.Noise[user]);
        }

        Couplings<T, TV>.FromAmplitudes(leaks, _gains);
        for (int k = 0; k < count; k++)
            (_floors[k], _charges[k]) = (_noise[k] / _gains[k], 0);
        if (!WaterFilling.TryAllocate(_weights, _floors, _charges, total, powers))
            return false;

        for (int round = 0; round < Rounds; round++)
        {
            Price(leaks, powers);
            Couplings<T, TV>.ColumnSums(leaks, _prices, _charges);
            if (!WaterFilling.TryAllocate(_weights, _floors, _charges, total, _filled.AsSpan(0, count)))
                break;
            for (int k = 0; k < count; k++)
                powers[k] += Damping * (_filled[k] - powers[k]);
        }

        Price(leaks, powers);
        Remember(band, total, powers);
        return true;
    }

    /// <summary>Each stream's floor, and the weighted rate that it would lose for a unit of interference.</summary>
    private void Price(in SplitMatrix<T> leaks, ReadOnlySpan<double> powers)
    {
        Couplings<T, TV>.RowSums(leaks, powers, _floors);
        for (int k = 0; k < powers.Length; k++)
        {
            double disturbance = _noise[k] + _floors[k], signal = _gains[k] * powers[k];
            (_prices[k], _floors[k]) = (_weights[k] * signal / (disturbance * (disturbance + signal)), disturbance / _gains[k]);
        }
    }

    private void Remember(Band<T, TV> band, double total, ReadOnlySpan<double> powers)
    {
        double sum = 0;
        for (int k = 0; k < powers.Length; k++)
            sum += _prices[k] * _noise[k];
        var uplink = band.UplinkPowers;
        Objective = 0;
        for (int user = 0, k = 0; user < band.Users && sum > 0 && double.IsFinite(sum); user++)
        {
            double product = 1;
            for (int s = 0; s < _streams; s++, k++)
            {
                uplink[user, 0, s] = (1 - Damping) * uplink[user, 0, s].Real + Damping * _prices[k] * _noise[k] * total / sum + Real.Tiny<T>();
                product *= 1 + powers[k] / _floors[k];
            }

            Objective += _weights[k - 1] * Math.Log2(product);
        }
    }
}
