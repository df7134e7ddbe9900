using System.Runtime.InteropServices;
using System.Text.Json;
using BsPipeline.Numerics;

namespace BsPipeline.Csi;

/// <summary>
/// Moving users on the paper's channel or a 3GPP one, with planar arrays at both ends. A frame depends only on the seed and its
/// slot number. Reading allocates only when a user arrives.
/// </summary>
public sealed class ChannelEmulator : ICsiSource
{
    // The errors' random draws are numbered as if there were at least this many subbands. Another number would change them all.
    private const int MinDrawsPerUser = 64;

    private readonly EmulatorOptions _options;
    private readonly SamplePrecision _precision;
    private readonly double _slotSeconds;
    private readonly IPropagation _propagation;
    private readonly Population _population;
    private readonly int[] _occupants;
    private readonly EstimationError? _error;
    private readonly SoundingNoise? _noise;
    private readonly double[] _gainSums;
    private readonly double _errorVariance;

    // One user's H in single precision, on its way into a 16-bit frame.
    private readonly AlignedBuffer? _unrounded;
    private Func<int, long, bool>? _isDue;
    private CarrierRays? _carrier;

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
        _options = options with { Site = options.Site with { } };
        _propagation = options.Model == ChannelModel.Clustered
            ? new ClusteredPropagation(_options, shape, precision)
            : new SitePropagation(_options, shape, precision);
        _population = new(_options, shape.Users);
        _occupants = [.. Enumerable.Repeat(-1, shape.Users)];
        _gainSums = new double[shape.Users];
        if (options.CsiErrorVariance > 0)
            _error = new(shape.RxAntennas, shape.TxAntennas, options.CsiErrorVariance, options.CsiErrorCorrelation);
        if (options.UplinkSnrDb is not null)
            _noise = new(options.UplinkVariance);
        _errorVariance = options.CsiErrorVariance + options.UplinkVariance;
        if (precision == SamplePrecision.Int16)
            _unrounded = new((long)shape.RxAntennas * shape.TxAntennas * SamplePrecision.Single.SampleBytes());
    }

    /// <inheritdoc/>
    public CsiShape Shape { get; }

    /// <inheritdoc/>
    public bool IsLive => false;

    /// <summary>True when the estimates differ from the true channel, which frames then carry too.</summary>
    private bool IsImperfect => _errorVariance > 0 || _options.CsiDelaySlots > 0 || _isDue is not null;

    bool ICsiSource.CarriesTruth => IsImperfect;

    bool ICsiSource.HasErrors => _errorVariance > 0;

    int ICsiSource.DelaySlots => _options.CsiDelaySlots;

    bool ICsiSource.WantsEmulatedRadio => true;

    (int Rx, int Tx)? ICsiSource.ArrayRows => (_propagation as SitePropagation)?.ArrayRows;

    int ICsiSource.Polarizations => (_propagation as SitePropagation)?.Polarizations ?? 1;

    CarrierGrid? ICsiSource.Grid => _carrier?.Grid;

    /// <summary>Fills the frame with the estimate for its slot number, and the variance of its error.</summary>
    /// <returns>Always true.</returns>
    public bool Read(CsiFrame frame, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(frame);
        frame.RequireFormat(Shape, _precision);
        if (IsImperfect)
            frame.ReserveTruth();
        frame.HasTruth = IsImperfect && frame.Slot % _options.TruthEverySlots == 0;
        frame.LacksTruth = IsImperfect && !frame.HasTruth;
        Seat(frame, frame.Slot * _slotSeconds);
        frame.ErrorVariances.Fill((float)_errorVariance);
        if (_precision == SamplePrecision.Int16)
            frame.ScaleBoth(LargestPart(frame) / short.MaxValue);
        for (int position = 0; position < frame.Users; position++)
        {
            int id = frame.UserIds[position];
            bool isSounded = IsImperfect && (_isDue?.Invoke(id, frame.Slot) ?? true);
            var others = frame.OtherCells[position] = (_propagation as SitePropagation)?.NeighboursOf(id % Shape.Users);
            frame.Interference[position] = (float)(others?.Mean ?? 0);
            double now = frame.Slot * _slotSeconds;
            frame.Rays[position] = _carrier?.At(id % Shape.Users, now, _population.Amplitude(id, now)) ?? default;
            for (int band = 0; band < Shape.Subbands && (isSounded || !frame.LacksTruth); band++)
                Synthesize(frame, position, band, isSounded);
        }

        return true;
    }

    void ICsiSource.SpreadOver(Carrier carrier) => SpreadOver(carrier);

    void ICsiSource.SoundOnly(Func<int, long, bool> isDue) => _isDue = isDue;

    string ICsiSource.Describe()
    {
        string name = JsonNamingPolicy.KebabCaseLower.ConvertName($"{_options.Model}");
        string loss = _options.Site.PathLoss == true ? "with" : "without";
        string model = _options.Model == ChannelModel.Clustered ? "" : $" of {name} {loss} path loss";
        double cycles = _options.DopplerHertz * _slotSeconds;
        return FormattableString.Invariant($"emulator{model}, {Shape}, {cycles:0.###} Doppler cycles per slot");
    }

    /// <summary>The length of a slot does not bear on it.</summary>
    long ICsiSource.BytesOfAnother() =>
        Footprint.Of(() => new ChannelEmulator(Shape, _precision, slotMicroseconds: 1, _options).SpreadOver(_carrier?.Carrier));

    private ChannelEmulator SpreadOver(Carrier? carrier)
    {
        if (carrier is null)
            return this;
        _carrier = new(_propagation, carrier, Shape, _precision);
        _propagation.OffsetsHertz = _carrier.Grid.Middles.OffsetsHertz;
        Array.Fill(_occupants, -1);
        return this;
    }

    /// <summary>A bound known in advance, so that each user's samples can be rounded while they are in the cache.</summary>
    private float LargestPart(CsiFrame frame)
    {
        const double ErrorDeviations = 5;
        double now = frame.Slot * _slotSeconds, then = now - _options.CsiDelaySlots * _slotSeconds, largest = 1e-30;
        foreach (int id in frame.UserIds)
        {
            double amplitude = Math.Max(_population.Amplitude(id, now), _population.Amplitude(id, then));
            largest = Math.Max(largest, amplitude * _gainSums[id % Shape.Users]);
        }

        return (float)(largest + ErrorDeviations * Math.Sqrt(_errorVariance));
    }

    /// <summary>
    /// The true channel if the frame wants it, which is the estimate too if that is exact, and then the sounding.
    /// </summary>
    private void Synthesize(CsiFrame frame, int position, int band, bool isSounded)
    {
        int id = frame.UserIds[position], seat = id % Shape.Users;
        long measured = frame.Slot - _options.CsiDelaySlots;
        double now = frame.Slot * _slotSeconds, then = measured * _slotSeconds;
        Span<byte> estimate = frame.Bytes[frame.Block(band, position)], truth = frame.TrueBytes[frame.Block(band, position)];

        var exact = _unrounded is null ? truth : _unrounded.AsSpan<byte>();
        if (!frame.LacksTruth)
        {
            _propagation.Synthesize(seat, now, band, _population.Amplitude(id, now), exact);
            Round(frame.Scale, truth);
        }

        if (!isSounded)
            return;
        exact = _unrounded is null ? estimate : exact;
        if (measured != frame.Slot || frame.LacksTruth)
            _propagation.Synthesize(seat, then, band, _population.Amplitude(id, then), exact);
        else if (_unrounded is null)
            truth.CopyTo(exact);
        long draw = (measured * Limits.Users + seat) * Math.Max(MinDrawsPerUser, Shape.Subbands) + band;
        _error?.AddTo(exact, _precision.Floating(), new SplitMix(~_options.Seed, draw));
        _noise?.AddTo(exact, _precision.Floating(), new SplitMix(~_options.Seed, ~draw).NextBits());
        Round(frame.Scale, estimate);
    }

    private void Round(float scale, Span<byte> to)
    {
        if (_unrounded is null)
            return;
        var exact = new ChannelSamples(_unrounded.AsSpan<byte>(), SamplePrecision.Single);
        SampleRounding.Round(exact, 1 / scale, MemoryMarshal.Cast<byte, short>(to));
    }

    private void Seat(CsiFrame frame, double seconds)
    {
        int present = 0;
        frame.Users = Math.Min(Shape.Users, frame.Shape.Users);
        for (int seat = 0; seat < frame.Users; seat++)
        {
            if (_population.UserAt(seat, seconds) is not { } id)
                continue;
            if (_occupants[seat] != id)
            {
                _occupants[seat] = id;
                _gainSums[seat] = _propagation.Seat(seat, id);
                _carrier?.Seat(seat, id);
            }

            frame.UserIds[present++] = id;
        }

        frame.Users = present;
    }
}
