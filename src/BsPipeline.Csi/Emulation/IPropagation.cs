namespace BsPipeline.Csi;

/// <summary>The channels of the users in an emulator's seats.</summary>
internal interface IPropagation
{
    /// <summary>Draws a user's rays. Returns a bound on the size of its coefficients.</summary>
    double Seat(int seat, int id);

    /// <summary>Writes H_u without allocating.</summary>
    void Synthesize(int seat, double seconds, int subband, double amplitude, Span<byte> channel);
}

/// <summary>The paper's channel.</summary>
internal sealed class ClusteredPropagation(EmulatorOptions options, CsiShape shape, SamplePrecision precision) : IPropagation
{
    private readonly RaySynthesizer _synthesizer = RaySynthesizer.Create(
        shape.Users, PlanarArray.Of(shape.RxAntennas), PlanarArray.Of(shape.TxAntennas),
        options.Clusters * options.RaysPerCluster, precision);

    public double Seat(int seat, int id)
    {
        var rays = ClusteredModel.Draw(options, id);
        _synthesizer.SetRays(seat, rays);
        return rays.Sum(ray => ray.Gain.Magnitude);
    }

    public void Synthesize(int seat, double seconds, int subband, double amplitude, Span<byte> channel)
    {
        double offset = RayGeometry.OffsetHertz(subband, shape.Subbands, options.BandwidthMegahertz * 1e6);
        _synthesizer.Synthesize(seat, seconds, offset, amplitude, channel);
    }
}
