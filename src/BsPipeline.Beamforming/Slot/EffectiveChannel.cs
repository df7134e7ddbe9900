namespace BsPipeline.Beamforming;

/// <summary>
/// The stacked G_u = c_u·W_uᴴH_u (equation 5), K×Nt. Real channels have amplitudes near 1e-6 and users 60 dB apart, so each
/// user is scaled by c_u to rows of about unit norm, and its noise with it. That changes no subspace and no rate.
/// With a calibration table, H_u stands for the CSI times the elements' responses. For a digital array under transmit limits, it
/// is also multiplied by the whitener of their prices.
/// </summary>
internal sealed class EffectiveChannel<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, ChannelProduct<T, TV> product, PriceProducts<T, TV>? prices = null)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly SplitMatrix<T> _rows = workspace.Matrix(options.TotalStreams, options.TxAntennas);
    private readonly double[] _scales = new double[options.Users], _noise = new double[options.Users];
    private readonly int _streams = options.Streams;
    private readonly SplitMatrix<T> _responses = Responses(workspace, options);
    private readonly SplitMatrix<T> _calibrated = workspace.Matrix(options.Streams, options.TxAntennas);

    public static UserStatus Judge(double absoluteSum)
    {
        if (!(absoluteSum < 1 / Real.Tiny<T>()))
            return UserStatus.NonFinite;
        return absoluteSum < Real.Tiny<T>() ? UserStatus.Silent : UserStatus.Served;
    }

    public SplitMatrix<T> Stack(int users) => _rows.RowRange(0, users * _streams);

    public SplitMatrix<T> Of(int lane) => _rows.RowRange(lane * _streams, _streams);

    /// <summary>Each user's scaled noise power, against a stream of unit power.</summary>
    public ReadOnlySpan<double> Noise(int users) => _noise.AsSpan(0, users);

    /// <summary>Computes one user's block. Anything non-finite in H or W shows in the status.</summary>
    public UserStatus Project(int lane, in StridedMatrix<T> combiner, ChannelSamples h, double noisePerStream) =>
        Project(lane, combiner, h, noisePerStream, Lookahead.After(h.Bytes));

    public UserStatus Project(
        int lane, in StridedMatrix<T> combiner, ChannelSamples h, double noisePerStream, Lookahead upcoming)
    {
        var block = Of(lane);
        product.AdjointMultiply(combiner, h, block, upcoming);
        Calibrate(block);
        double size = Elementwise<T, TV>.AbsoluteSum(block);
        var status = Judge(size);
        double scale = _scales[lane] = status == UserStatus.Served ? block.Rows * Math.Sqrt(block.Columns) / size : 0;
        SetNoise(lane, noisePerStream);
        Elementwise<T, TV>.Scale(block, scale, block);
        return status;
    }

    /// <summary>
    /// Computes a user's rows of G·F_RF within a stack of all, in 16 bits if that leaks no more than <paramref name="maxLeak"/>
    /// of the user's noise from each stream.
    /// </summary>
    public void MultiplyThrough(int lane, AnalogPrecoder<T, TV> analog, double maxLeak, in SplitMatrix<T> all, Lookahead upcoming)
    {
        var through = all.RowRange(lane * _streams, _streams);
        bool isRounded = maxLeak > 0 && analog.RoundedWeights is { } rounded
            && rounded.TryMultiply(Of(lane), maxLeak * _noise[lane], through, upcoming);
        if (!isRounded)
            Product<T, TV>.Multiply(Of(lane), analog.Weights, through, upcoming);
    }

    /// <summary>Takes a user's block, which then needs <see cref="SetNoise"/>.</summary>
    public void CopyFrom(EffectiveChannel<T, TV> other, int lane)
    {
        Elementwise<T, TV>.Copy(other.Of(lane), Of(lane));
        _scales[lane] = other._scales[lane];
    }

    /// <summary>For a block that stays as it is.</summary>
    public void SetNoise(int lane, double noisePerStream) =>
        _noise[lane] = _scales[lane] > 0 ? Math.Clamp(noisePerStream * _scales[lane] * _scales[lane], 1e-30, 1e30) : 1;

    /// <summary>factor·c_u·H_u·Q_u, Nr×Ns, from the rows Q_uᴴ.</summary>
    public void Receive(int lane, ChannelSamples h, in SplitMatrix<T> beamRows, in StridedMatrix<T> received, double factor = 1)
    {
        prices?.UnwhitenRows(beamRows, _calibrated);
        var rows = prices is null ? beamRows : _calibrated;
        if (_responses.Rows > 0)
            Elementwise<T, TV>.ScaleColumns(rows, _responses.RowRange(1, 1), _calibrated);
        product.MultiplyAdjoint(h, _responses.Rows > 0 ? _calibrated : rows, factor * _scales[lane], received);
    }

    /// <summary>H_u, scaled to about unit norm. Returns the scale.</summary>
    public double Split(ChannelSamples h, in SplitMatrix<T> destination)
    {
        double scale = Math.Sqrt(2 * h.Count) / Math.Max(product.AbsoluteSum(h), Real.Tiny<T>());
        product.Split(h, scale, destination);
        Calibrate(destination);
        return scale;
    }

    /// <summary>The responses and, below them, their conjugates; no rows for an ideal array.</summary>
    public static SplitMatrix<T> Responses(Workspace<T, TV> workspace, BeamformerOptions options)
    {
        var responses = workspace.Matrix(options.Calibration is null ? 0 : 2, options.TxAntennas);
        if (DryRun.IsActive)
            return responses;
        for (int i = 0; responses.Rows > 0 && i < responses.Columns; i++)
        {
            responses[0, i] = options.ResponseOf(i);
            responses[1, i] = Complex.Conjugate(options.ResponseOf(i));
        }
        return responses;
    }

    private void Calibrate(in SplitMatrix<T> rows)
    {
        if (_responses.Rows > 0)
            Elementwise<T, TV>.ScaleColumns(rows, _responses.RowRange(0, 1), rows);
        prices?.WhitenRows(rows, rows);
    }
}
