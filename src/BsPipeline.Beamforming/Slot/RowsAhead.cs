namespace BsPipeline.Beamforming;

/// <summary>
/// The rows of G and of G·F_RF for combiners that do not serve yet. Tracking makes them a few users at a time, and the first slot
/// with those combiners takes them over.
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

    /// <summary>False once F_RF or the noise has changed under the rows of G·F_RF.</summary>
    public bool HasThrough { get; set; }

    public void Clear() => _stamps.AsSpan().Clear();

    /// <summary>Starts on the combiners that tracking has prepared.</summary>
    public void Begin()
    {
        Clear();
        HasThrough = true;
        foreach (var band in bands)
            Elementwise<T, TV>.Copy(band.NextApplied.Flat, _combiners[band.Index].Flat);
    }

    /// <summary>A user whose CSI is bad gets no rows, so that a slot finds that out for itself.</summary>
    public void Project(ChannelView h, int lane, int position, long stamp, ThroughSettings<T, TV> settings)
    {
        var status = UserStatus.Silent;
        double maxLeak = product.Rounds ? Rounding.MaxLeakOfRows / settings.Power : 0;
        for (int b = 0; b < bands.Length; b++)
        {
            var own = _channels[b].Project(lane, _combiners[b].Lane(lane), h[b, position], settings.NoisePower * settings.Power);
            status = ChannelPass<T, TV>.Combine(status, own);
            _channels[b].MultiplyThrough(lane, settings.Analog!, maxLeak, _through[b], default);
        }

        _stamps[lane] = status == UserStatus.Served ? stamp : 0;
    }

    public bool AreForAppliedCombiners()
    {
        foreach (var band in bands)
        {
            if (!Elementwise<T, TV>.AreSame(band.Applied.Flat, _combiners[band.Index].Flat))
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
