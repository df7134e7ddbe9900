namespace BsPipeline.Beamforming;

/// <summary>
/// The rows of G and of G·F_RF for words that do not serve yet. Tracking makes them a few users at a time, and the first slot
/// with those words takes them over.
/// </summary>
internal sealed class RowsAhead<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, Band<T, TV>[] bands, ChannelProduct<T, TV> product)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly LaneMatrix<T>[] _combiners =
        [.. bands.Select(_ => workspace.Lanes(options.Users, options.RxAntennas, options.Streams))];

    private readonly EffectiveChannel<T, TV>[] _channels =
        [.. bands.Select(_ => new EffectiveChannel<T, TV>(workspace, options, product))];

    private readonly SplitMatrix<T>[] _through = [.. bands.Select(_ => workspace.Matrix(options.TotalStreams, options.TxPorts))];
    private readonly long[] _stamps = new long[options.Users];

    /// <summary>What its rows of G·F_RF are for.</summary>
    public ThroughSettings<T, TV> Through { get; private set; }

    public void Clear() => _stamps.AsSpan().Clear();

    /// <summary>
    /// Turns to the combiners that tracking has prepared. The rows so far are lost if they were for anything else.
    /// </summary>
    public void Aim(ThroughSettings<T, TV> through)
    {
        if (!through.Match(Through))
            Clear();
        Through = through;
        foreach (var band in bands)
        {
            if (Elementwise<T, TV>.AreSame(band.NextApplied.Flat, _combiners[band.Index].Flat))
                continue;
            Elementwise<T, TV>.Copy(band.NextApplied.Flat, _combiners[band.Index].Flat);
            Clear();
        }
    }

    /// <summary>
    /// With <paramref name="hasSameRows"/> only F_RF is new, and G is the subbands' own. A user whose CSI is bad gets no rows, so
    /// that a slot finds that out for itself.
    /// </summary>
    public void Project(ChannelView h, int lane, int position, long stamp, bool hasSameRows)
    {
        var status = hasSameRows ? UserStatus.Served : UserStatus.Silent;
        double noise = Through.NoisePower * Through.Power, maxLeak = product.Rounds ? Rounding.MaxLeakOfRows / Through.Power : 0;
        for (int b = 0; b < bands.Length; b++)
        {
            var channel = _channels[b];
            var combiner = _combiners[b].Lane(lane);
            if (hasSameRows)
                channel.CopyFrom(bands[b].Channel, lane);
            else
                status = ChannelPass<T, TV>.Combine(status, channel.Project(lane, combiner, h[b, position], noise));
            channel.SetNoise(lane, noise);
            channel.MultiplyThrough(lane, Through.Analog!, maxLeak, _through[b], default);
        }

        _stamps[lane] = status == UserStatus.Served ? stamp : 0;
    }

    public bool AreFor(LaneMatrix<T>[] combiners)
    {
        for (int b = 0; b < combiners.Length; b++)
        {
            if (!Elementwise<T, TV>.AreSame(combiners[b].Flat, _combiners[b].Flat))
                return false;
        }

        return true;
    }

    /// <summary>Gives the subbands a user's rows, if they are of the samples with this stamp.</summary>
    public bool TryHandOver(int lane, long stamp)
    {
        if (stamp == 0 || stamp != _stamps[lane])
            return false;
        int first = lane * options.Streams;
        foreach (var band in bands)
        {
            band.Channel.CopyFrom(_channels[band.Index], lane);
            Elementwise<T, TV>.Copy(
                _through[band.Index].RowRange(first, options.Streams), band.ThroughAnalog.RowRange(first, options.Streams));
        }

        return true;
    }
}
