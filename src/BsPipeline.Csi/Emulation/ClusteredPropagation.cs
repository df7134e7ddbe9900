namespace BsPipeline.Csi;

/// <summary>The paper's channel.</summary>
internal sealed class ClusteredPropagation : IPropagation
{
    private readonly EmulatorOptions _options;
    private readonly PlanarArray _rx, _tx;
    private readonly RaySynthesizer _synthesizer;

    public ClusteredPropagation(EmulatorOptions options, CsiShape shape, SamplePrecision precision)
    {
        int rays = options.Clusters * options.RaysPerCluster;
        _options = options;
        _rx = PlanarArray.Of(shape.RxAntennas);
        _tx = PlanarArray.Of(shape.TxAntennas);
        _synthesizer = RaySynthesizer.Create(shape.Users, _rx, _tx, rays, precision);
        Geometry = new(new(shape.RxAntennas, 1, shape.TxAntennas, 1), MaxRays: rays, MaxTaps: rays);
        OffsetsHertz = FrequencyGrid.EvenOffsets(shape.Subbands, options.BandwidthMegahertz * 1e6);
    }

    public RayGeometry Geometry { get; }

    public double[] OffsetsHertz { get; set; }

    public double Seat(int seat, int id)
    {
        var rays = ClusteredModel.Draw(_options, id);
        _synthesizer.SetRays(seat, rays);
        return rays.Sum(ray => ray.Gain.Magnitude);
    }

    public void Synthesize(int seat, double seconds, int subband, double amplitude, Span<byte> channel) =>
        _synthesizer.Synthesize(seat, seconds, OffsetsHertz[subband], amplitude, channel);

    /// <summary>Each ray has a delay of its own, and so is a tap.</summary>
    public (RaySet Rays, double Amplitude) RaysOf(int id)
    {
        var rays = ClusteredModel.Draw(_options, id);
        var set = new RaySet(
            [.. rays.Select((ray, index) => new Tap(index, 1, ray.DelaySeconds))],
            [.. rays.SelectMany(ray => Responses(_rx, ray.Arrival))],
            [.. rays.SelectMany(ray => Responses(_tx, ray.Departure)).Select(Complex.Conjugate)],
            [.. rays.Select(ray => ray.Gain)],
            [.. rays.Select(ray => ray.DopplerHertz)]);
        return (set, 1);
    }

    private static Complex[] Responses(PlanarArray array, Direction direction)
    {
        var responses = new Complex[array.Antennas];
        array.Steer(direction, responses);
        return responses;
    }
}
