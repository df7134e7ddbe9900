namespace BsPipeline.Csi;

/// <summary>
/// Moving users on the clustered channel, with planar arrays at both ends. A frame depends only on the seed and its slot
/// number, and reading allocates nothing once a frame has been used.
/// </summary>
public sealed class ChannelEmulator : ICsiSource
{
    private readonly EmulatorOptions _options;
    private readonly SamplePrecision _precision;
    private readonly double _slotSeconds;
    private readonly RaySynthesizer _synthesizer;
    private readonly EstimationError? _error;

    /// <summary>Draws the users' rays.</summary>
    /// <exception cref="BadInputException">A size or option is impossible.</exception>
    public ChannelEmulator(CsiShape shape, SamplePrecision precision, double slotMicroseconds, EmulatorOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        shape.Validate(Settings.Plain);
        options.Validate(Settings.Plain);
        Settings.Plain.InRange(nameof(slotMicroseconds), slotMicroseconds, 1, 1e7);
        (Shape, _precision, _slotSeconds, _options) = (shape, precision, slotMicroseconds * 1e-6, options with { });
        _synthesizer = RaySynthesizer.Create(
            shape.Users, PlanarArray.Of(shape.RxAntennas), PlanarArray.Of(shape.TxAntennas), options.Clusters * options.RaysPerCluster, precision);
        for (int user = 0; user < shape.Users; user++)
            _synthesizer.SetRays(user, ClusteredModel.Draw(options, user));
        if (options.CsiErrorVariance > 0)
            _error = new(shape.RxAntennas, shape.TxAntennas, options.CsiErrorVariance, options.CsiErrorCorrelation);
    }

    /// <inheritdoc/>
    public CsiShape Shape { get; }

    /// <inheritdoc/>
    public bool IsLive => false;

    /// <summary>True when the estimates differ from the true channel, which frames then carry too.</summary>
    internal bool IsImperfect => _error is not null || _options.CsiDelaySlots > 0;

    /// <summary>Fills the frame with the estimate for its slot number.</summary>
    /// <returns>Always true.</returns>
    public bool Read(CsiFrame frame, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(frame);
        frame.RequireFormat(Shape, _precision);
        if (IsImperfect)
            frame.ReserveTruth();
        frame.HasTruth = IsImperfect;
        long measured = frame.Slot - _options.CsiDelaySlots;
        for (int user = 0; user < frame.Users; user++)
        {
            for (int band = 0; band < Shape.Subbands; band++)
            {
                double offset = _options.BandwidthMegahertz * 1e6 * ((band + 0.5) / Shape.Subbands - 0.5);
                Span<byte> estimate = frame.Bytes[frame.Block(band, user)], truth = frame.TrueBytes[frame.Block(band, user)];
                _synthesizer.Synthesize(user, frame.Slot * _slotSeconds, offset, 1, truth);
                if (measured != frame.Slot)
                    _synthesizer.Synthesize(user, measured * _slotSeconds, offset, 1, estimate);
                else if (IsImperfect)
                    truth.CopyTo(estimate);
                _error?.AddTo(estimate, _precision, new SplitMix(~_options.Seed, (measured * Limits.Users + user) * Limits.Subbands + band));
            }
        }

        return true;
    }
}
