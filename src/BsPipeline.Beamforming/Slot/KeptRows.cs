namespace BsPipeline.Beamforming;

/// <summary>All that a user's rows of G depend on, apart from its samples and its combiner.</summary>
internal readonly record struct RowSettings(bool Rounds, float Scale);

/// <summary>All that its rows of G·F_RF depend on beyond that.</summary>
internal readonly record struct ThroughSettings<T, TV>(AnalogPrecoder<T, TV>? Analog, long Version, double NoisePower, int Power)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>;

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
    private readonly bool[] _isKept = new bool[options.Users];
    private RowSettings _rows;
    private ThroughSettings<T, TV> _through;

    // True when most users' samples were those of the slot before, and so will likely be those of the next.
    private bool _areLasting;

    /// <summary>Whether the rows of G·F_RF hold wherever those of G do.</summary>
    public bool HasThrough { get; private set; }

    public bool Has(int lane) => lane < _isKept.Length && _isKept[lane];

    public void Clear()
    {
        _stamps.AsSpan().Clear();
        _isKept.AsSpan().Clear();
        _areLasting = false;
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
        bool areNew = TakeNewCombiners(), areAhead = areNew && _ahead.AreForAppliedCombiners();
        int same = 0;
        for (int lane = 0; lane < _stamps.Length; lane++)
        {
            long stamp = lane < positions.Length ? stamps[positions[lane]] : 0;
            bool isSame = stamp != 0 && stamp == _stamps[lane];
            same += isSame ? 1 : 0;
            _isKept[lane] = areNew ? areAhead && _ahead.TryHandOver(lane, stamp) : isSame;
            _stamps[lane] = stamp;
        }

        _areLasting = 2 * same > positions.Length;
        HasThrough = ReferenceEquals(through.Analog, _through.Analog) && through.Version == _through.Version
            && through.NoisePower == _through.NoisePower && through.Power == _through.Power;
        _ahead.HasThrough &= HasThrough;
        HasThrough &= !areNew || _ahead.HasThrough;
        _rows = rows;
        _through = through;
    }

    /// <summary>
    /// Makes some lanes' rows for the combiners that tracking has prepared, on the frame that was served, if later slots will likely
    /// have the same samples.
    /// </summary>
    public void ProjectAhead(ChannelView h, ReadOnlySpan<int> positions, int firstLane, int endLane)
    {
        if (firstLane == 0)
            _ahead!.Begin();
        for (int lane = firstLane; lane < endLane && _areLasting; lane++)
            _ahead!.Project(h, lane, positions[lane], _stamps[lane], _through);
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
