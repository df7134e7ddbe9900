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

/// <summary>
/// Notes what one user's CSI foretells, and scores it when a later sounding comes. It looks at the channel through the user's
/// strongest combiner, because only what leaves the span of those rows gets past the nulls. A change within it, such as a
/// common phase, is harmless however large.
/// </summary>
internal sealed class ForecastAudit<T, TV>(Workspace<T, TV> workspace, CsiShape shape, int rank, AuditScratch<T, TV> scratch)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // So many audits may be under way at once, or the taps of a long horizon would always be out of date.
    private const int MaxOpen = 4;

    // After the first few, audits are this many slots apart at least.
    private const int EagerAudits = 8, MinSpacing = 4;

    private readonly Note[] _notes = [.. Enumerable.Range(0, MaxOpen).Select(_ => new Note(workspace, shape, rank))];
    private Miss _ofStale, _ofForecast;
    private TwoTaps _taps;
    private int _newest, _ended;
    private long _closedAt;

    public Miss OfStale => _ofStale;

    public Miss OfForecast => _ofForecast;

    public TwoTaps Taps => _taps;

    private Note Newest => _notes[_newest];

    private Note Next => _notes[(_newest + 1) % MaxOpen];

    public void Clear()
    {
        _ended = 0;
        _ofStale = _ofForecast = default;
        _taps = default;
        Elementwise<T, TV>.Clear(Newest.CombinerRows);
    }

    /// <summary>Gives up the audits that are under way.</summary>
    public void Abandon()
    {
        foreach (var note in _notes)
        {
            note.IsOpen = false;
            note.OpenedAt = null;
        }
    }

    public bool ClosesAt(long slot, long gap)
    {
        foreach (var note in _notes)
        {
            if (note.IsDue(slot, gap))
                return true;
        }

        return false;
    }

    /// <summary>Whether another may begin, once those that are due have ended.</summary>
    public bool OpensAt(long slot, long gap, long horizon)
    {
        long spacing = Math.Max((horizon + MaxOpen - 1) / MaxOpen, _ended < EagerAudits ? 0 : MinSpacing);
        return (!Next.IsOpen || Next.IsDue(slot, gap)) && !(slot - Newest.OpenedAt < spacing);
    }

    /// <summary>Moves the combiner toward the estimate that is being served, and notes the last sounding through it.</summary>
    public void Open(long slot, long horizon, in SplitMatrix<T> estimate, in SplitMatrix<T> sounding)
    {
        var note = Next;
        Elementwise<T, TV>.Combine(1, Newest.CombinerRows, 1e-3, scratch.Filler, note.CombinerRows);
        for (int step = _ended == 0 ? 0 : 2; step < 3; step++)
        {
            Product<T, TV>.Multiply(note.CombinerRows, estimate, scratch.Heard);
            Rows<T, TV>.MultiplyAdjoint(scratch.Heard, estimate, note.CombinerRows);
            Rows<T, TV>.Orthonormalize(note.CombinerRows, rank, scratch.Exact);
        }

        Product<T, TV>.Multiply(note.CombinerRows, sounding, note.Stale);
        note.OpenedAt = slot;
        note.Horizon = horizon;
        note.IsOpen = true;
        note.HasForecast = false;
        _newest = (_newest + 1) % MaxOpen;
    }

    /// <summary>The forecast for the audit that has just begun is this plus some of the trend.</summary>
    public void NoteLevel(in SplitMatrix<T> level) => Product<T, TV>.Multiply(Newest.CombinerRows, level, Newest.Level);

    public void NoteTrend(in SplitMatrix<T> trend)
    {
        Product<T, TV>.Multiply(Newest.CombinerRows, trend, Newest.Trend);
        Newest.HasForecast = true;
    }

    /// <summary>Scores those that are due on a sounding with this error variance, so many slots after the one before.</summary>
    public void Close(long slot, long gap, in SplitMatrix<T> sounding, double variance)
    {
        foreach (var note in _notes)
        {
            if (!note.IsDue(slot, gap))
                continue;
            Product<T, TV>.Multiply(note.CombinerRows, sounding, scratch.Heard);
            Score(1, note.Stale, 0, note.Stale, variance, ref _ofStale);
            if (note.HasForecast)
                ScoreForecast(note, slot, gap, variance);
            note.IsOpen = false;
            _ended = Math.Min(_ended + 1, EagerAudits);
            _closedAt = slot;
        }
    }

    /// <summary>The taps learn only from a sounding that came when it was expected.</summary>
    private void ScoreForecast(Note note, long slot, long gap, double variance)
    {
        SplitMatrix<T> level = note.Level, trend = note.Trend, heard = scratch.Heard;
        var (p, q) = _taps.At(1) ?? (1, 0);
        Score(p, level, q, trend, variance, ref _ofForecast);
        if (Math.Abs(slot - note.OpenedAt!.Value - note.Horizon) > note.Horizon / 4)
            return;
        var products = new TapProducts(
            Elementwise<T, TV>.Power(level), Elementwise<T, TV>.Power(trend), Elementwise<T, TV>.Power(heard),
            Rows<T, TV>.Inner(level, trend), Rows<T, TV>.Inner(level, heard), Rows<T, TV>.Inner(trend, heard));
        _taps.Add(products, soundings: (slot - _closedAt) / Math.Max(1, gap));
    }

    private void Score(Complex p, in SplitMatrix<T> level, Complex q, in SplitMatrix<T> trend, double variance, ref Miss miss)
    {
        var served = scratch.Served;
        Elementwise<T, TV>.Combine(p, level, q, trend, served);
        double promised = Elementwise<T, TV>.Power(served);
        Rows<T, TV>.Orthonormalize(served, rank, scratch.Exact);
        Rows<T, TV>.MultiplyAdjoint(scratch.Heard, served, scratch.Overlap);
        double within = Elementwise<T, TV>.Power(scratch.Overlap), outside = Elementwise<T, TV>.Power(scratch.Heard) - within;
        double leak = outside / (rank * Math.Max(1, served.Columns - rank)) - variance;
        double kept = (within - rank * rank * variance) / promised;
        if (double.IsFinite(leak + kept))
            miss.Add(leak, Math.Min(kept, 2));
    }

    /// <summary>One audit: a combiner Wᴴ, and what was foretold through it for so many slots later.</summary>
    private sealed class Note(Workspace<T, TV> workspace, CsiShape shape, int rank)
    {
        public readonly SplitMatrix<T> CombinerRows = workspace.Matrix(rank, shape.RxAntennas);
        public readonly SplitMatrix<T> Stale = workspace.Matrix(rank, shape.TxAntennas);
        public readonly SplitMatrix<T> Level = workspace.Matrix(rank, shape.TxAntennas);
        public readonly SplitMatrix<T> Trend = workspace.Matrix(rank, shape.TxAntennas);

        public long? OpenedAt { get; set; }

        public long Horizon { get; set; }

        public bool IsOpen { get; set; }

        public bool HasForecast { get; set; }

        /// <summary>A sounding may be early by a quarter of its gap.</summary>
        public bool IsDue(long slot, long gap) => IsOpen && slot - OpenedAt + gap / 4 >= Horizon;
    }
}
