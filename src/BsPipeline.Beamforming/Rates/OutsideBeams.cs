namespace BsPipeline.Beamforming;

/// <summary>
/// Beams that a caller has made, in a form that a link can rate. Any F may be sent, even from a hybrid array, so they are kept as
/// those of a digital one. A hybrid user still hears only through its combiner.
/// </summary>
internal sealed class OutsideBeams
{
    private readonly BeamformerOptions _options;
    private readonly IOutsideMeter _meter;

    public OutsideBeams(BeamformerOptions options, SamplePrecision precision, CarrierGrid grid)
    {
        _options = options;
        Beams = new(AsDigital(options));
        _meter = SimdDispatch.Create(precision == SamplePrecision.Double, new Factory(options, precision, grid));
    }

    public BeamConfiguration Beams { get; }

    public ILayerMeter Meter => _meter;

    public static BeamformerOptions AsDigital(BeamformerOptions options) => new BeamformerOptions
    {
        Digital = true,
        Streams = options.Streams,
        Calibration = options is { BeamSpace: true, Calibration: { } chains }
            ? [.. Enumerable.Range(0, options.TxAntennas).Select(column => chains[options.ChainOf(column)])]
            : options.Calibration,
    }.For(options.Shape);

    /// <summary>Takes a slot's beams, and returns them.</summary>
    /// <param name="userIds">The frame's users.</param>
    /// <param name="order">The position in the frame of each of the caller's users.</param>
    /// <param name="precoders">F as [subband, tx, K], or empty for the beamformer's.</param>
    /// <param name="combiners">W as [subband, user, rx, stream], or empty for the beamformer's.</param>
    /// <param name="own">The beamformer's beams for this slot, where they are needed.</param>
    public BeamConfiguration Take(
        ReadOnlySpan<int> userIds, ReadOnlySpan<int> order, ReadOnlySpan<Complex> precoders, ReadOnlySpan<Complex> combiners,
        BeamConfiguration own)
    {
        Beams.Begin(userIds);
        Beams.WritableCombiners.Clear();
        int streams = _options.Streams, length = _options.RxAntennas * streams;
        for (int subband = 0; subband < _options.Subbands; subband++)
        {
            var precoder = Beams.PrecoderOf(subband);
            if (precoders.IsEmpty)
                own.GetPrecoder(precoder, subband);
            else
                Reorder(precoders.Slice(subband * precoder.Length, precoder.Length), order, precoder);
            for (int user = 0; user < order.Length; user++)
            {
                var combiner = Beams.CombinerOf(subband, order[user]);
                if (!combiners.IsEmpty)
                    combiners.Slice((subband * order.Length + user) * length, length).CopyTo(combiner);
                else if (own.IsHybrid)
                    own.GetCombiner(order[user], combiner, subband);
            }
        }

        _meter.ListenThrough(combiners.IsEmpty ? own : null);
        return Beams;
    }

    private void Reorder(ReadOnlySpan<Complex> given, ReadOnlySpan<int> order, Span<Complex> precoder)
    {
        int streams = _options.Streams;
        for (int row = 0; row < given.Length; row += order.Length * streams)
        {
            for (int user = 0; user < order.Length; user++)
                given.Slice(row + user * streams, streams).CopyTo(precoder[(row + order[user] * streams)..]);
        }
    }

    private sealed class Factory(BeamformerOptions options, SamplePrecision precision, CarrierGrid grid)
        : ISimdFactory<IOutsideMeter>
    {
        public IOutsideMeter Create<T, TV>()
            where T : unmanaged, IFloatingPointIeee754<T>
            where TV : unmanaged, ISimd<TV, T> => new OutsideMeter<T, TV>(options, precision, grid);
    }
}
