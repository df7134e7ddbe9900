using BsPipeline.Numerics;

namespace BsPipeline.Csi;

/// <summary>A sector of TR 38.901: users are dropped in it, and their rays are seen through the panels.</summary>
internal sealed class SitePropagation : IPropagation
{
    private const int MaxRays = 512, MaxTaps = 32;

    private readonly EmulatorOptions _options;
    private readonly SamplePrecision _precision;
    private readonly AntennaPanel _station, _user;
    private readonly IRayMixer _mixer;
    private readonly (RayChannel? Rays, double Amplitude)[] _seats;
    private readonly Neighbours?[] _neighbours;
    private (RayChannel? Rays, double Seconds) _mixed;

    public SitePropagation(EmulatorOptions options, CsiShape shape, SamplePrecision precision)
    {
        var site = options.Site;
        bool isDual = site.Polarizations == 2;
        _options = options;
        _precision = precision;
        _station = site.Station(site.Array(shape.TxAntennas, ofUser: false));
        _user = new(site.Array(shape.RxAntennas, ofUser: true), isDual ? [0, 90] : [0], site.RxPattern, 0, 0);
        var panels =
            new PanelSizes(_user.Positions.Antennas, site.Polarizations, _station.Positions.Antennas, site.Polarizations);
        Geometry = new(panels, MaxRays, MaxTaps);
        OffsetsHertz = FrequencyGrid.EvenOffsets(shape.Subbands, options.BandwidthMegahertz * 1e6);
        _seats = new (RayChannel?, double)[shape.Users];
        _neighbours = new Neighbours?[shape.Users];
        _mixer = MemoryGuard.Build("Summing the rays", shape, MemoryGuard.LowerShape, () =>
        {
            // A user's rays take their memory when it arrives.
            var most = Geometry.Largest;
            for (int seat = 0; seat < shape.Users && DryRun.IsActive; seat++)
                RayChannel.Create(panels, OffsetsHertz, most, precision);
            return RayMixer.Create(Geometry, shape.Subbands, precision);
        });
    }

    public RayGeometry Geometry { get; }

    public double[] OffsetsHertz { get; set; }

    /// <summary>For the filter, the two polarisations' panels stand one above the other.</summary>
    public (int Rx, int Tx) ArrayRows =>
        (_user.Positions.Rows * _user.SlantsDegrees.Length, _station.Positions.Rows * _station.SlantsDegrees.Length);

    public int Polarizations => _station.SlantsDegrees.Length;

    /// <summary>
    /// Beams for the other sectors to send: each follows the strongest ray of a user who is drawn for the purpose.
    /// </summary>
    public Complex[][] TypicalBeams => field ??=
    [
        .. Enumerable.Range(1, Neighbours.TypicalBeams).Select(user => RaysOf(Drop.Draw(_options, -user))).Select(rays =>
        {
            int count = rays.DopplersHertz.Length, positions = rays.Departures.Length / count;
            int ray = rays.Gains.Chunk(rays.Gains.Length / count).Index().MaxBy(one => one.Item.Sum(x => x.Magnitude)).Index;
            return rays.Departures[(ray * positions)..((ray + 1) * positions)];
        }),
    ];

    /// <summary>Null in a sector that has none.</summary>
    public Neighbours? NeighboursOf(int seat) => _neighbours[seat];

    public double Seat(int seat, int id)
    {
        var drop = Drop.Draw(_options, id);
        var (rays, amplitude) = (RaysOf(drop), AmplitudeOf(drop));

        // Without path loss the user's own path is taken for 0 dB, and the others keep their level against it.
        double scale = amplitude * amplitude * double.Exp10(drop.LossDb / 10);
        _neighbours[seat] = _options.Site.HasNeighbours ? new(this, drop, _options.Site.Load ?? 1, scale) : null;
        _seats[seat] = (RayChannel.Create(Geometry.Panels, OffsetsHertz, rays, _precision), amplitude);
        int pairs = rays.Gains.Length / rays.DopplersHertz.Length;
        return amplitude * rays.Gains.Chunk(pairs).Sum(gains => gains.Max(gain => gain.Magnitude));
    }

    /// <summary>All subbands are mixed at once, for the first that is asked for.</summary>
    public void Synthesize(int seat, double seconds, int subband, double amplitude, Span<byte> channel)
    {
        var rays = _seats[seat].Rays!;
        if (_mixed.Rays != rays || _mixed.Seconds != seconds)
            _mixer.Mix(rays, seconds);
        _mixed = (rays, seconds);
        _mixer.Write(subband, amplitude * _seats[seat].Amplitude, channel);
    }

    public (RaySet Rays, double Amplitude) RaysOf(int id)
    {
        var drop = Drop.Draw(_options, id);
        return (RaysOf(drop), AmplitudeOf(drop));
    }

    /// <summary>
    /// The responses of a sector's positions along the direct line to a user, and the gain of the user's antennas.
    /// </summary>
    public (Complex[] Departure, double UserGain) DirectLine(Drop drop, SeenSector sector)
    {
        var (azimuth, zenith) = (sector.Path.AzimuthDegrees, sector.Path.At.ZenithDegrees);
        var departure = new Complex[Geometry.Panels.TxPositions];
        (_station with { BearingDegrees = sector.BearingDegrees }).Respond(azimuth, zenith, departure);

        // An antenna of one polarisation gets half of what is sent in two.
        double gain = (_user with { BearingDegrees = drop.BearingDegrees }).Gain(azimuth + 180, 180 - zenith);
        return (departure, gain / Polarizations);
    }

    /// <summary>Equation 7.5-28, without the path loss. They are from its own sector, unless another is given.</summary>
    public RaySet RaysOf(Drop drop, SeenSector? sector = null)
    {
        var siteTaps = drop.TapsFrom(sector ??= drop.Own);
        var station = _station with { BearingDegrees = sector.BearingDegrees };
        var user = _user with { BearingDegrees = drop.BearingDegrees };
        SiteRay[] rays = [.. siteTaps.SelectMany(tap => tap.Rays)];
        int rx = Geometry.Panels.RxPositions, tx = Geometry.Panels.TxPositions;
        Complex[] arrivals = new Complex[rays.Length * rx], departures = new Complex[rays.Length * tx];
        List<Complex> gains = [];
        foreach (var (k, (angles, c)) in rays.Index())
        {
            var sent = station.Respond(angles.Aod, angles.Zod, departures.AsSpan(k * tx, tx));
            gains.AddRange(
                from r in user.Respond(angles.Aoa, angles.Zoa, arrivals.AsSpan(k * rx, rx))
                from t in sent
                select r.Theta * (c[0] * t.Theta + c[1] * t.Phi) + r.Phi * (c[2] * t.Theta + c[3] * t.Phi));
        }

        List<Tap> taps = [];
        foreach (var tap in siteTaps)
            taps.Add(new(taps.Sum(earlier => earlier.Rays), tap.Rays.Length, tap.DelaySeconds));
        return new([.. taps], arrivals, departures, [.. gains], [.. rays.Select(Doppler)]);

        double Doppler(SiteRay ray) => _options.DopplerHertz * double.SinPi(ray.Angles.Zoa / 180)
            * double.CosPi((ray.Angles.Aoa - drop.HeadingDegrees) / 180);
    }

    private double AmplitudeOf(Drop drop) => _options.Site.PathLoss == true ? double.Exp10(-drop.LossDb / 20) : 1;
}
