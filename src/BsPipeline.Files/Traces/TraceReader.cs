using System.Globalization;

namespace BsPipeline.Csi;

/// <summary>
/// Turns a trace's rays into channels for the chosen arrays: H = Σ gain·a_rx·a_txᴴ with unit-modulus responses.
/// </summary>
internal sealed class TraceReader : ISlotReader
{
    // A ray is taken to go on in the next step if both its ends have turned by less than about 10° there.
    private const double MaxTurn = 0.03;

    private readonly RayTrace _trace;
    private readonly TraceOptions _options;
    private readonly PlanarArray _rx, _tx;
    private readonly RaySynthesizer _synthesizer;
    private readonly CsiFrame _exact;
    private readonly double[] _offsetsHertz;
    private readonly int _steps;
    private long _step = -1;

    public TraceReader(InputPath file, RayTrace trace, ChannelFileOptions reading, Settings settings)
    {
        var names = settings.Section(nameof(reading.Trace));
        _trace = trace;
        _options = reading.Trace;
        _steps = trace.Rays[0].Count;
        _rx = Array(_options.RxArray, names[nameof(_options.RxArray)]);
        _tx = Array(_options.TxArray, names[nameof(_options.TxArray)]);
        names.InRange(nameof(_options.CarrierGhz), _options.CarrierGhz ?? 1, 0.01, 1000);
        names.InRange(nameof(_options.SlotsPerStep), _options.SlotsPerStep, 1, 1_000_000);
        names.InRange(nameof(_options.SpanMhz), _options.SpanMhz, 0.001, 20_000);
        names.Require(
            trace.CarrierHertz is not null || _options.SlotsPerStep == 1,
            nameof(_options.CarrierGhz),
            null,
            "the Doppler between steps depends on it, so give it");
        settings.Require(
            !reading.Uplink, nameof(reading.Uplink), "set", "a trace's base station is the end that sends, so leave it out");
        if (trace.Rays.Any(link => link.Count != _steps))
            throw file.Damaged("its links have different numbers of time steps");
        int maxRays = trace.Rays.SelectMany(link => link).Max(rays => rays.Length);
        if (maxRays > RayTrace.MaxRaysPerLink)
            throw file.Error($"a link has {maxRays} rays and the limit is {RayTrace.MaxRaysPerLink}; export only the strongest");

        Shape = new(trace.Links.Count, _rx.Antennas, _tx.Antennas, reading.Subbands ?? 1);
        var sizes = new Settings(size => size switch
        {
            nameof(CsiShape.Users) => $"The number of users ({names[nameof(_options.Links)]})",
            nameof(CsiShape.RxAntennas) => $"The size of {names[nameof(_options.RxArray)]}",
            nameof(CsiShape.TxAntennas) => $"The size of {names[nameof(_options.TxArray)]}",
            _ => settings[size],
        });
        Shape.Validate(sizes, reading.MaxSubbands);
        _offsetsHertz = FrequencyGrid.EvenOffsets(Shape.Subbands, _options.SpanMhz * 1e6);
        _synthesizer = RaySynthesizer.Create(Shape.Users, _rx, _tx, Math.Max(1, maxRays), SamplePrecision.Double);
        _exact = CsiFrame.OfFrequencies(Shape, SamplePrecision.Double);
    }

    public CsiShape Shape { get; }

    public (int Rx, int Tx)? ArrayRows => (_rx.Rows, _tx.Rows);

    public long Slots => (_steps - 1L) * _options.SlotsPerStep + 1;

    public TraceSteps? Steps => _steps > 1 ? new(_trace.StepSeconds, _options.SlotsPerStep) : null;

    public string Origin =>
        $"{_trace.Format} with {_steps} step{(_steps == 1 ? "" : "s")} "
        + $"of up to {_trace.Rays.SelectMany(link => link).Max(rays => rays.Length)} rays"
        + (_trace.CarrierHertz is { } carrier ? FormattableString.Invariant($" at {carrier / 1e9} GHz") : "");

    public IReadOnlyList<int> Links => _trace.Links;

    public IEnumerable<string> Doubts(Settings settings) => _trace.Doubts;

    public void Read(long slot, CsiFrame frame)
    {
        var (step, within) = Math.DivRem(slot, _options.SlotsPerStep);
        for (int position = 0; position < Shape.Users; position++)
        {
            if (step != _step)
                _synthesizer.SetRays(position, RaysOf(_trace.Rays[position], (int)step));
            for (int band = 0; band < Shape.Subbands; band++)
            {
                var channel = _exact.Bytes[_exact.Block(band, position)];
                _synthesizer.Synthesize(position, within / (double)_options.SlotsPerStep, _offsetsHertz[band], 1, channel);
            }
        }

        _step = step;
        frame.Users = Shape.Users;
        frame.CopyFrom<Complex>(_exact.Samples<Complex>());
        for (int position = 0; position < Shape.Users; position++)
            frame.UserIds[position] = _trace.Links[position];
    }

    private static PlanarArray Array(string text, string name) => text.Split('x', 'X', '×').Select(Side).ToArray() switch
    {
        [> 0 and var elements] => PlanarArray.Of(elements),
        [> 0 and var rows, > 0 and var columns] => new(rows, columns),
        _ => throw new BadInputException(
            $"{name} is '{text}'; give ROWSxCOLUMNS, such as 8x8, with at most {Limits.TxAntennas} elements."),
    };

    /// <summary>The elements along one side of an array, or 0 if that is no possible number.</summary>
    private static int Side(string text) =>
        int.TryParse(text, CultureInfo.InvariantCulture, out int n) && n <= Limits.TxAntennas ? n : 0;

    private static Vector3 Unit(Direction d) => new(
        (float)(Math.Sin(d.Zenith) * Math.Cos(d.Azimuth)),
        (float)(Math.Sin(d.Zenith) * Math.Sin(d.Azimuth)),
        (float)Math.Cos(d.Zenith));

    /// <summary>The direction as an array sees it that faces an azimuth and is tilted down.</summary>
    private static Direction Seen(Direction d, double azimuthDegrees, double tiltDegrees)
    {
        double azimuth = d.Azimuth - double.DegreesToRadians(azimuthDegrees);
        double x = Math.Sin(d.Zenith) * Math.Cos(azimuth);
        double z = Math.Cos(d.Zenith);
        var (sin, cos) = Math.SinCos(double.DegreesToRadians(tiltDegrees));
        double y = Math.Sin(d.Zenith) * Math.Sin(azimuth);
        return new(Math.Atan2(y, x * cos - z * sin), Math.Acos(Math.Clamp(x * sin + z * cos, -1, 1)));
    }

    /// <summary>With time in steps, and gains referred to the arrays' centres as the synthesiser wants them.</summary>
    private Ray[] RaysOf(IReadOnlyList<Ray[]> link, int step) =>
    [
        .. link[step].Select(ray =>
        {
            Direction departure = Seen(ray.Departure, _options.TxAzimuth, _options.TxTilt);
            Direction arrival = Seen(ray.Arrival, _options.RxAzimuth, 0);
            Span<Complex> corners = stackalloc Complex[2];
            _rx.Steer(arrival, corners[..1]);
            _tx.Steer(departure, corners[1..]);
            double turns = _options.SlotsPerStep > 1 && step + 1 < link.Count ? TurnsUntil(ray, link[step + 1]) : 0;
            return new Ray(ray.Gain * Complex.Conjugate(corners[0]) * corners[1], departure, arrival, turns, ray.DelaySeconds);
        }),
    ];

    /// <summary>A path that gets shorter by a wavelength turns once. A ray that does not go on stands still.</summary>
    private double TurnsUntil(Ray ray, Ray[] next)
    {
        (double Distance, double Delay) nearest = (MaxTurn, ray.DelaySeconds);
        Vector3 departure = Unit(ray.Departure), arrival = Unit(ray.Arrival);
        foreach (var other in next)
        {
            double longer = (other.DelaySeconds - ray.DelaySeconds) / ray.DelaySeconds;
            double distance = Vector3.DistanceSquared(departure, Unit(other.Departure))
                + Vector3.DistanceSquared(arrival, Unit(other.Arrival)) + longer * longer;
            nearest = distance < nearest.Distance ? (distance, other.DelaySeconds) : nearest;
        }

        return _trace.CarrierHertz!.Value * (ray.DelaySeconds - nearest.Delay);
    }
}
