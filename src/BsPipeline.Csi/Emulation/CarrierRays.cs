using BsPipeline.Numerics;

namespace BsPipeline.Csi;

/// <summary>The rays of the users in an emulator's seats, laid out for the points at which a link rates them.</summary>
internal sealed class CarrierRays
{
    private readonly IPropagation _propagation;
    private readonly SamplePrecision _precision;
    private readonly (RayChannel? Rays, double Amplitude)[] _seats;

    public CarrierRays(IPropagation propagation, Carrier carrier, CsiShape shape, SamplePrecision precision)
    {
        _propagation = propagation;
        _precision = precision;
        _seats = new (RayChannel?, double)[shape.Users];
        Carrier = carrier;
        Grid = carrier.Cut(shape.Subbands, carrier.Points) with { Rays = propagation.Geometry };

        // A user's rays take their memory when it arrives.
        var largest = propagation.Geometry.Largest;
        for (int seat = 0; seat < shape.Users && DryRun.IsActive; seat++)
            LayOut(largest);
    }

    public Carrier Carrier { get; }

    public CarrierGrid Grid { get; }

    public void Seat(int seat, int id)
    {
        var (rays, amplitude) = _propagation.RaysOf(id);
        _seats[seat] = (LayOut(rays), amplitude);
    }

    public TrueRays At(int seat, double seconds, double amplitude) =>
        new(_seats[seat].Rays, seconds, amplitude * _seats[seat].Amplitude);

    private RayChannel LayOut(RaySet rays) =>
        RayChannel.Create(_propagation.Geometry.Panels, Grid.Points.OffsetsHertz, rays, _precision);
}
