namespace BsPipeline.Beamforming;

/// <summary>The matrices that the uplinks of one worker take turns with.</summary>
internal sealed class UplinkScratch<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, Worker<T, TV> worker)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    public readonly SplitMatrix<T> Adjoint = worker.Scratch(options.TxPorts, options.TotalStreams);
    public readonly SplitMatrix<T> Factor = workspace.Matrix(options.TotalStreams, options.TotalStreams);
    public readonly SplitMatrix<T> Errors = workspace.Matrix(options.TotalStreams, options.TotalStreams);
    public readonly SplitMatrix<T> Weighted = workspace.Matrix(options.TotalStreams, options.TxPorts);
}

/// <summary>
/// One subband's dual uplink, in which the users send through their combiners and the base station listens with MMSE filters.
/// With S the channel over the noise, its errors are E = (I + S·Sᴴ)⁻¹ and its rate is −Σ w_u·log det E_uu. Each user's streams
/// are turned so that E_uu is diagonal. Both serving and tracking start from here.
/// </summary>
internal sealed class DualUplink<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, UplinkScratch<T, TV> scratch)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // Against rows of unit norm. With less noise than this the factorisation would be mostly rounding.
    public const double FallbackNoise = 1e-4, MaxNoise = 1e12;
    public static readonly double MinNoise = 8 * Real.Epsilon<T>();

    // The last Jacobi sweep squares the error that it finds, and what is left costs its square again in rate.
    public const double TurnTolerance = 0.03;

    private readonly int _streams = options.Streams;
    private readonly LaneMatrix<T> _svd = workspace.Lanes(options.Users, 2 * options.Streams + 1, options.Streams);
    private readonly SplitMatrix<T> _channel = workspace.Matrix(options.TotalStreams, options.TxPorts);
    private readonly SplitMatrix<T> _errorRows = workspace.Matrix(options.TotalStreams, options.TotalStreams);
    private readonly SplitMatrix<T> _beamRows = workspace.Matrix(options.TotalStreams, options.TxPorts);
    private readonly SplitMatrix<T> _gradient = workspace.Matrix(options.TotalStreams, options.TxPorts);
    private readonly double[] _overNoise = new double[options.Users], _errors = new double[options.TotalStreams];
    private readonly double[] _beamPowers = new double[options.TotalStreams], _worths = new double[options.TotalStreams];
    private int _size;
    private bool _hasGradient;

    /// <summary>
    /// T_u, Ns×Ns: the applied combiner times this is what the user sends with. The mean stream has unit power.
    /// </summary>
    public LaneMatrix<T> Mixing { get; } = workspace.Lanes(options.Users, options.Streams, options.Streams);

    /// <summary>T_u over the noise amplitude, as it was in the last <see cref="TrySolve"/>.</summary>
    public LaneMatrix<T> MixingOverNoise { get; } = workspace.Lanes(options.Users, options.Streams, options.Streams);

    /// <summary>One over each user's noise amplitude.</summary>
    public ReadOnlySpan<double> OverNoise => _overNoise;

    /// <summary>S, K×ports.</summary>
    public SplitMatrix<T> Channel => _channel.RowRange(0, _size);

    /// <summary>The unitary U_u that turns each user onto its streams, strongest first.</summary>
    public LaneMatrix<T> Turn => _svd.RowRange(_streams, _streams);

    /// <summary>UᴴE, K×K.</summary>
    public SplitMatrix<T> ErrorRows => _errorRows.Corner(_size, _size);

    /// <summary>Each stream's mean square error, 1/(1 + SINR).</summary>
    public ReadOnlySpan<double> Errors => _errors.AsSpan(0, _size);

    /// <summary>UᴴE·S, K×ports. The MMSE filters are also the downlink's beams.</summary>
    public SplitMatrix<T> BeamRows => _beamRows.RowRange(0, _size);

    public ReadOnlySpan<double> BeamPowers => _beamPowers.AsSpan(0, _size);

    /// <summary>
    /// The noise is against a stream that has this share of its unit power. A channel that is singular at this precision is
    /// loaded with more noise.
    /// </summary>
    public bool TrySolve(in SplitMatrix<T> whitened, ReadOnlySpan<double> noise, double share, out bool usedLoading)
    {
        _size = whitened.Rows;
        _hasGradient = false;
        usedLoading = !TryFactor(whitened, noise, share, MinNoise);
        if (usedLoading && !TryFactor(whitened, noise, share, FallbackNoise))
            return false;

        SplitMatrix<T> factor = scratch.Factor.Corner(_size, _size), errors = scratch.Errors.Corner(_size, _size);
        Product<T, TV>.LowerAdjointMultiply(factor, factor, errors);
        FindStreams(errors);
        Blocks<T, TV>.AdjointMultiply(Turn, errors, ErrorRows);
        Product<T, TV>.Multiply(ErrorRows, Channel, BeamRows);
        Rows<T, TV>.Powers(BeamRows, _beamPowers);
        return true;
    }

    /// <summary>The weighted sum rate in nats.</summary>
    public double Rate(ReadOnlySpan<double> weights)
    {
        double rate = 0;
        for (int user = 0, k = 0; user < weights.Length; user++)
        {
            double product = 1;
            for (int s = 0; s < _streams; s++)
                product *= _errors[k++];
            rate -= weights[user] * Math.Log(product);
        }

        return rate;
    }

    /// <summary>
    /// The rate's gradient in S, E·M·E·S with M = blockdiag(w_u·E_uu⁻¹). It is scaled so that its inner product with S is K,
    /// which makes its image in the combiners equal to the combiners at an optimum.
    /// </summary>
    public SplitMatrix<T> Gradient(ReadOnlySpan<double> weights)
    {
        SplitMatrix<T> gradient = _gradient.RowRange(0, _size), weighted = scratch.Weighted.RowRange(0, _size);
        if (_hasGradient)
            return gradient;
        double total = 0;
        for (int user = 0, k = 0; user < weights.Length; user++)
        {
            for (int s = 0; s < _streams; s++, k++)
            {
                _worths[k] = weights[user] / _errors[k];
                total += _worths[k] * _beamPowers[k];
            }
        }

        Rows<T, TV>.Scale(BeamRows, _worths, total > 1e-20 ? _size / total : 0, weighted);
        Product<T, TV>.AdjointMultiply(ErrorRows, weighted, gradient);
        _hasGradient = true;
        return gradient;
    }

    private bool TryFactor(in SplitMatrix<T> whitened, ReadOnlySpan<double> noise, double share, double minNoise)
    {
        for (int user = 0; user < noise.Length; user++)
            _overNoise[user] = 1 / Math.Sqrt(Math.Clamp(noise[user] * share, minNoise, MaxNoise));
        LaneScaling<T, TV>.ScaleLanes(Mixing, _overNoise.AsSpan(0, noise.Length), MixingOverNoise);
        Blocks<T, TV>.AdjointMultiply(MixingOverNoise, whitened, Channel);

        SplitMatrix<T> adjoint = scratch.Adjoint.Corner(whitened.Columns, _size), gram = scratch.Factor.Corner(_size, _size);
        Layout<T, TV>.Adjoint(Channel, adjoint);
        Product<T, TV>.UpperGram(adjoint, gram);
        Elementwise<T, TV>.AddToDiagonal(gram, 1);

        // No true pivot is below 1.
        return Elimination<T, TV>.TryInvertCholesky(gram, 0.5);
    }

    private void FindStreams(in SplitMatrix<T> errors)
    {
        int n = _streams;
        var squares = _svd.RowRange(2 * n, 1);
        Blocks<T, TV>.CopyDiagonal(errors, _svd.RowRange(0, n));
        LaneAlgebra<T, TV>.SetIdentity(Turn);
        LaneSvd<T, TV>.Orthogonalize(_svd.RowRange(0, 2 * n), n, TurnTolerance, squares);
        LaneScaling<T, TV>.ReverseColumns(_svd);
        LaneScaling<T, TV>.ColumnPowers(_svd.RowRange(0, n), _errors.AsSpan(0, _size));
        for (int k = 0; k < _size; k++)
            _errors[k] = Math.Sqrt(_errors[k] + Real.Tiny<T>());
    }
}
