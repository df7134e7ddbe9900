namespace BsPipeline.Beamforming;

/// <summary>The matrices that all users' audits take turns with.</summary>
internal sealed class AuditScratch<T, TV>(Workspace<T, TV> workspace, CsiShape shape, int rank)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    public readonly SplitMatrix<T> Heard = workspace.Matrix(rank, shape.TxAntennas);
    public readonly SplitMatrix<T> Served = workspace.Matrix(rank, shape.TxAntennas);
    public readonly SplitMatrix<T> Overlap = workspace.Matrix(rank, rank);

    /// <summary>Starts a combiner, and keeps one at full rank.</summary>
    public readonly SplitMatrix<T> Filler = Orthonormalizer<T, TV>.RandomRows(workspace, rank, shape.RxAntennas);
    public readonly double[] Exact = new double[rank];
}

/// <summary>How far a user's later channel was from what would have been served, as means over the recent audits.</summary>
internal struct Miss
{
    private const double Keep = 0.85;

    private double _leak, _kept, _weight;

    public readonly bool IsKnown => _weight > 0;

    public void Add(double leak, double kept)
    {
        _leak = Keep * _leak + leak;
        _kept = Keep * _kept + kept;
        _weight = Keep * _weight + 1;
    }

    /// <summary>The variance of a white error that would cost as much rate at this noise power.</summary>
    public readonly double Variance(double noise) =>
        _weight == 0 ? 0 : (noise + Math.Max(0, _leak / _weight)) / Math.Clamp(_kept / _weight, 0.01, 1) - noise;
}

/// <summary>
/// Notes what one user's CSI foretells, and scores it when a later sounding comes. It looks at the channel through the user's
/// strongest combiner, because only what leaves the span of those rows gets past the nulls. A change within it, such as a
/// common phase, is harmless however large.
/// </summary>
internal sealed class ForecastAudit<T, TV>(Workspace<T, TV> workspace, CsiShape shape, int rank, AuditScratch<T, TV> scratch)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly SplitMatrix<T> _combinerRows = workspace.Matrix(rank, shape.RxAntennas);
    private readonly SplitMatrix<T> _stale = workspace.Matrix(rank, shape.TxAntennas);
    private readonly SplitMatrix<T> _level = workspace.Matrix(rank, shape.TxAntennas);
    private readonly SplitMatrix<T> _trend = workspace.Matrix(rank, shape.TxAntennas);
    private Miss _ofStale, _ofForecast;
    private TwoTaps _taps;
    private bool _hasForecast;

    /// <summary>The audits that have ended.</summary>
    public int Count { get; private set; }

    public Miss OfStale => _ofStale;

    public Miss OfForecast => _ofForecast;

    public TwoTaps Taps => _taps;

    public void Clear()
    {
        Count = 0;
        _ofStale = _ofForecast = default;
        _taps = default;
        Elementwise<T, TV>.Clear(_combinerRows);
    }

    /// <summary>Moves the combiner toward the best estimate, and notes the last sounding through it.</summary>
    public void Open(in SplitMatrix<T> estimate, in SplitMatrix<T> sounding)
    {
        Elementwise<T, TV>.Blend(_combinerRows, 1, scratch.Filler, 1e-3);
        for (int step = Count == 0 ? 0 : 2; step < 3; step++)
        {
            Product<T, TV>.Multiply(_combinerRows, estimate, scratch.Heard);
            Rows<T, TV>.MultiplyAdjoint(scratch.Heard, estimate, _combinerRows);
            Rows<T, TV>.Orthonormalize(_combinerRows, rank, scratch.Exact);
        }

        Product<T, TV>.Multiply(_combinerRows, sounding, _stale);
        _hasForecast = false;
    }

    /// <summary>The forecast is this plus some of the trend.</summary>
    public void NoteLevel(in SplitMatrix<T> level) => Product<T, TV>.Multiply(_combinerRows, level, _level);

    public void NoteTrend(in SplitMatrix<T> trend)
    {
        Product<T, TV>.Multiply(_combinerRows, trend, _trend);
        _hasForecast = true;
    }

    /// <summary>
    /// Scores them on a sounding with this error variance. The taps learn only from one that came when expected.
    /// </summary>
    public void Close(in SplitMatrix<T> sounding, double variance, bool isOnTime)
    {
        var heard = scratch.Heard;
        Product<T, TV>.Multiply(_combinerRows, sounding, heard);
        Count = Math.Min(Count + 1, int.MaxValue - 1);
        Score(1, _stale, 0, variance, ref _ofStale);
        if (!_hasForecast)
            return;
        var (p, q) = _taps.At(1) ?? (1, 0);
        Score(p, _level, q, variance, ref _ofForecast);
        if (isOnTime)
        {
            _taps.Add(new(
                Elementwise<T, TV>.Power(_level), Elementwise<T, TV>.Power(_trend), Elementwise<T, TV>.Power(heard),
                Rows<T, TV>.Inner(_level, _trend), Rows<T, TV>.Inner(_level, heard), Rows<T, TV>.Inner(_trend, heard)));
        }
    }

    private void Score(Complex p, in SplitMatrix<T> level, Complex q, double variance, ref Miss miss)
    {
        var served = scratch.Served;
        Elementwise<T, TV>.Combine(p, level, q, _trend, served);
        double promised = Elementwise<T, TV>.Power(served);
        Rows<T, TV>.Orthonormalize(served, rank, scratch.Exact);
        Rows<T, TV>.MultiplyAdjoint(scratch.Heard, served, scratch.Overlap);
        double within = Elementwise<T, TV>.Power(scratch.Overlap), outside = Elementwise<T, TV>.Power(scratch.Heard) - within;
        double leak = outside / (rank * Math.Max(1, served.Columns - rank)) - variance;
        double kept = (within - rank * rank * variance) / promised;
        if (double.IsFinite(leak + kept))
            miss.Add(leak, Math.Min(kept, 2));
    }
}
