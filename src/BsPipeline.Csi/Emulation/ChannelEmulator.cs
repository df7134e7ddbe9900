namespace BsPipeline.Csi;

/// <summary>
/// Moving users on the clustered channel, with planar arrays at both ends. A frame depends only on the seed and its slot
/// number. Reading allocates only when a user arrives.
/// </summary>
public sealed class ChannelEmulator : ICsiSource
{
    private readonly EmulatorOptions _options;
    private readonly SamplePrecision _precision;
    private readonly double _slotSeconds;
    private readonly RaySynthesizer _synthesizer;
    private readonly Population _population;
    private readonly int[] _occupants;
    private readonly EstimationError? _error;
    private readonly CsiFrame? _unrounded;

    /// <summary>Creates a cell with up to the shape's users.</summary>
    /// <exception cref="BadInputException">A size or option is impossible.</exception>
    public ChannelEmulator(CsiShape shape, SamplePrecision precision, double slotMicroseconds, EmulatorOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        shape.Validate(Settings.Plain);
        options.Validate(Settings.Plain);
        Settings.Plain.InRange(nameof(slotMicroseconds), slotMicroseconds, 1, 1e7);
        Shape = shape;
        _precision = precision;
        _slotSeconds = slotMicroseconds * 1e-6;
        _options = options with { };
        int maxRays = options.Clusters * options.RaysPerCluster;
        _synthesizer = RaySynthesizer.Create(
            shape.Users, PlanarArray.Of(shape.RxAntennas), PlanarArray.Of(shape.TxAntennas), maxRays, precision);
        _population = new(_options, shape.Users);
        _occupants = [.. Enumerable.Repeat(-1, shape.Users)];
        if (options.CsiErrorVariance > 0)
            _error = new(shape.RxAntennas, shape.TxAntennas, options.CsiErrorVariance, options.CsiErrorCorrelation);
        if (precision == SamplePrecision.Int16)
            _unrounded = new(shape, SamplePrecision.Single);
        if (IsImperfect)
            _unrounded?.ReserveTruth();
    }

    /// <inheritdoc/>
    public CsiShape Shape { get; }

    /// <inheritdoc/>
    public bool IsLive => false;

    /// <summary>True when the estimates differ from the true channel, which frames then carry too.</summary>
    private bool IsImperfect => _error is not null || _options.CsiDelaySlots > 0;

    bool ICsiSource.CarriesTruth => IsImperfect;

    bool ICsiSource.WantsEmulatedRadio => true;

    /// <summary>Fills the frame with the estimate for its slot number.</summary>
    /// <returns>Always true.</returns>
    public bool Read(CsiFrame frame, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(frame);
        frame.RequireFormat(Shape, _precision);
        frame.Users = Math.Min(Shape.Users, frame.Shape.Users);
        if (_unrounded is null)
        {
            Synthesize(frame);
            return true;
        }

        _unrounded.CopyHeaderFrom(frame);
        Synthesize(_unrounded);
        frame.CopyHeaderFrom(_unrounded);
        frame.HasTruth = false;
        if (IsImperfect)
        {
            frame.Fill(_unrounded.Truth);
            frame.KeepAsTruth();
        }

        frame.Fill(_unrounded.Estimate);
        return true;
    }

    string ICsiSource.Describe() =>
        FormattableString.Invariant($"emulator, {Shape}, {_options.DopplerHertz * _slotSeconds:0.###} Doppler cycles per slot");

    /// <summary>The length of a slot does not bear on it.</summary>
    long ICsiSource.BytesOfAnother() => Footprint.Of(() => new ChannelEmulator(Shape, _precision, slotMicroseconds: 1, _options));

    private void Synthesize(CsiFrame frame)
    {
        if (IsImperfect)
            frame.ReserveTruth();
        frame.HasTruth = IsImperfect;
        long measured = frame.Slot - _options.CsiDelaySlots;
        double now = frame.Slot * _slotSeconds, then = measured * _slotSeconds;
        Seat(frame, now);
        for (int position = 0; position < frame.Users; position++)
        {
            int id = frame.UserIds[position];
            int seat = id % Shape.Users;
            for (int band = 0; band < Shape.Subbands; band++)
            {
                double offset = _options.BandwidthMegahertz * 1e6 * ((band + 0.5) / Shape.Subbands - 0.5);
                double amplitude = _population.Amplitude(id, now);
                Span<byte> estimate = frame.Bytes[frame.Block(band, position)];
                Span<byte> truth = frame.TrueBytes[frame.Block(band, position)];
                _synthesizer.Synthesize(seat, now, offset, amplitude, truth);
                if (measured != frame.Slot)
                    _synthesizer.Synthesize(seat, then, offset, _population.Amplitude(id, then), estimate);
                else if (IsImperfect)
                    truth.CopyTo(estimate);
                long draw = (measured * Limits.Users + seat) * Limits.Subbands + band;
                _error?.AddTo(estimate, frame.Precision, new SplitMix(~_options.Seed, draw));
            }
        }
    }

    private void Seat(CsiFrame frame, double seconds)
    {
        int present = 0;
        for (int seat = 0; seat < frame.Users; seat++)
        {
            if (_population.UserAt(seat, seconds) is not { } id)
                continue;
            if (_occupants[seat] != id)
            {
                _occupants[seat] = id;
                _synthesizer.SetRays(seat, ClusteredModel.Draw(_options, id));
            }

            frame.UserIds[present++] = id;
        }

        frame.Users = present;
    }
}
