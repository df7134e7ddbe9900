namespace BsPipeline.Beamforming;

/// <summary>
/// The first projection (equations 6 to 9) for all users from one shared inverse: block u of Z = Gᴴ(GGᴴ + αI)⁻¹ spans
/// user u's precoder. It serves the antennas and, for baseband refinement, the RF chains. On the way it leaves
/// L⁻¹·G in <paramref name="whitenedRows"/>, if there are any.
/// </summary>
internal sealed class Nuller<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, DopVariant variant, int ports, Worker<T, TV> worker,
    SplitMatrix<T>? whitenedRows)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // All three are relative to rows of unit norm. More loading than the most would only underflow.
    private const double LightLoading = 1e-4, MaxLoading = 1e8;
    private static readonly double MinPivot = Math.Max(20 * Real.Epsilon<T>(), 1e-12);

    private readonly SplitMatrix<T> _adjoint = worker.Scratch(ports, options.TotalStreams);
    private readonly SplitMatrix<T> _factor = workspace.Matrix(options.TotalStreams, options.TotalStreams);
    private readonly SplitMatrix<T> _beams = workspace.Matrix(options.TotalStreams, ports);
    private readonly double[] _loading = new double[options.Users], _errors = new double[options.TotalStreams];
    private readonly int _streams = options.Streams, _group = variant.IsEigen ? 1 : options.Streams;
    private int _size;

    /// <summary>
    /// The stacked Q_uᴴ, K×ports: orthonormal rows for each user, or a zero row where its channel lacks the rank.
    /// </summary>
    public SplitMatrix<T> BeamRows => _beams.RowRange(0, _size);

    /// <summary>L⁻¹ for GGᴴ + αI = L·Lᴴ.</summary>
    public SplitMatrix<T> InverseFactor => _factor.Corner(_size, _size);

    /// <summary>Each user's α.</summary>
    public ReadOnlySpan<double> Loading => _loading;

    /// <summary>The configuration, if any, is told when a singular channel needed loading.</summary>
    public bool TrySolve(in SplitMatrix<T> channel, ReadOnlySpan<double> noise, BeamConfiguration? beams)
    {
        _size = channel.Rows;
        var adjoint = _adjoint.Corner(_adjoint.Rows, _size);
        Layout<T, TV>.Adjoint(channel, adjoint);
        bool isSingular = !TryFactor(adjoint, noise, 0);
        if (isSingular && !TryFactor(adjoint, noise, LightLoading) && !TryFactor(adjoint, noise, 100 * LightLoading))
            return false;
        beams?.UsedLoading |= isSingular;
        var whitened = (whitenedRows ?? _beams).RowRange(0, _size);
        Product<T, TV>.LowerMultiply(InverseFactor, channel, whitened);
        Product<T, TV>.LowerAdjointMultiply(InverseFactor, whitened, BeamRows);

        // A row of Z is wrong by about ε over its pivot. What is no larger points anywhere, and would interfere if it were kept.
        for (int k = 0; k < _size; k++)
        {
            double root = _factor[k, k].Real;
            _errors[k] = 8 * Real.Epsilon<T>() * root * root;
        }

        Rows<T, TV>.Orthonormalize(BeamRows, _group, _errors);
        return true;
    }

    private bool TryFactor(in SplitMatrix<T> adjoint, ReadOnlySpan<double> noise, double minLoading)
    {
        var gram = InverseFactor;
        Product<T, TV>.UpperGram(adjoint, gram);
        for (int user = 0, k = 0; user < noise.Length; user++)
        {
            _loading[user] = Math.Clamp(variant.IsRegularised ? noise[user] : 0, minLoading, MaxLoading);
            // A stream that its user may not have is a row of zeros, which takes no part in the others' nulls.
            for (int s = 0; s < _streams; s++, k++)
                gram[k, k] += s > 0 && gram[k, k].Real == 0 ? 1 : _loading[user];
        }

        return Elimination<T, TV>.TryInvertCholesky(gram, MinPivot);
    }
}
