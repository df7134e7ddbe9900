namespace BsPipeline.Beamforming;

/// <summary>All that a user's rows of G depend on, apart from its samples and its combiner.</summary>
internal readonly record struct RowSettings(bool Rounds, float Scale);

/// <summary>All that its rows of G·F_RF depend on beyond that.</summary>
internal readonly record struct ThroughSettings<T, TV>(AnalogPrecoder<T, TV>? Analog, long Version, double NoisePower, int Power)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    public bool Match(in ThroughSettings<T, TV> other) =>
        ReferenceEquals(Analog, other.Analog) && Version == other.Version
        && NoisePower == other.NoisePower && Power == other.Power;
}

/// <summary>
/// Tells which users' rows of G, and of G·F_RF, are still those that the slot would compute. Between two soundings a user's
/// samples stay the same, so most of the pass over H can be left out. The beams are the same bit for bit.
/// </summary>
internal sealed class KeptRows<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, Band<T, TV>[] bands, ChannelProduct<T, TV> product)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly LaneMatrix<T>[] _combiners = options.KeepsRows
        ? [.. bands.Select(_ => workspace.Lanes(options.Users, options.RxAntennas, options.Streams))]
        : [];

    private readonly RowsAhead<T, TV>? _ahead = options.KeepsRows ? new(workspace, options, bands, product) : null;
    private readonly long[] _stamps = new long[options.Users];
    private readonly bool[] _isKept = new bool[options.Users], _hasThrough = new bool[options.Users];
    private RowSettings _rows;
    private ThroughSettings<T, TV> _through;

    // When most users' samples were those of the slot before, they will likely be those of the next too.
    private bool _wereMostSamplesRepeated;

    public bool Has(int lane) => lane < _isKept.Length && _isKept[lane];

    /// <summary>Whether the lane's rows of G·F_RF hold too.</summary>
    public bool HasThrough(int lane) => _isKept[lane] && _hasThrough[lane];

    /// <summary>To be called when anything else has written the rows.</summary>
    public void Clear()
    {
        _stamps.AsSpan().Clear();
        _isKept.AsSpan().Clear();
        _wereMostSamplesRepeated = false;
        _ahead?.Clear();
    }

    /// <summary>Compares a slot with the last. The caller then computes all the rows that are not kept.</summary>
    public void Begin(ReadOnlySpan<long> stamps, ReadOnlySpan<int> positions, RowSettings rows, ThroughSettings<T, TV> through)
    {
        if (stamps.IsEmpty || _ahead is null)
        {
            Clear();
            return;
        }

        if (rows.Rounds != _rows.Rounds || rows.Scale != _rows.Scale)
            Clear();
        bool areNew = TakeNewCombiners(), isThroughSame = through.Match(_through), isThroughAhead = through.Match(_ahead.Through);
        bool takesAhead = (areNew || (isThroughAhead && !isThroughSame)) && _ahead.AreFor(_combiners);
        int same = 0;
        for (int lane = 0; lane < _stamps.Length; lane++)
        {
            long stamp = lane < positions.Length ? stamps[positions[lane]] : 0;
            bool isSame = stamp != 0 && stamp == _stamps[lane];
            same += isSame ? 1 : 0;
            bool isTaken = takesAhead && _ahead.TryHandOver(lane, stamp);
            _isKept[lane] = isTaken || (isSame && !areNew);
            _hasThrough[lane] = isTaken ? isThroughAhead : isThroughSame;
            _stamps[lane] = stamp;
        }

        _wereMostSamplesRepeated = 2 * same > positions.Length;
        _rows = rows;
        _through = through;
    }

    /// <summary>
    /// Makes some lanes' rows for the words that tracking has prepared, on the frame that was served, if later slots will likely
    /// have the same samples.
    /// </summary>
    public void ProjectAhead(ChannelView h, ReadOnlySpan<int> positions, int firstLane, int endLane, AnalogPrecoder<T, TV> analog)
    {
        if (!_wereMostSamplesRepeated)
            return;
        _ahead!.Aim(_through with { Analog = analog, Version = analog.Version });
        bool hasSameRows = _ahead.AreFor(_combiners);
        for (int lane = firstLane; lane < endLane; lane++)
            _ahead.Project(h, lane, positions[lane], _stamps[lane], hasSameRows);
    }

    /// <summary>Whether a combiner has changed since the last call.</summary>
    private bool TakeNewCombiners()
    {
        bool changed = false;
        foreach (var band in bands)
        {
            if (Elementwise<T, TV>.AreSame(band.Applied.Flat, _combiners[band.Index].Flat))
                continue;
            Elementwise<T, TV>.Copy(band.Applied.Flat, _combiners[band.Index].Flat);
            changed = true;
        }

        return changed;
    }
}
