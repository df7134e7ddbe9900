namespace BsPipeline.Csi;

/// <summary>The channels of the users in an emulator's seats.</summary>
internal interface IPropagation
{
    RayGeometry Geometry { get; }

    /// <summary>From the carrier to each subband's middle. Users who are seated already may keep the earlier ones.</summary>
    double[] OffsetsHertz { get; set; }

    /// <summary>Draws a user's rays. Returns a bound on the size of its coefficients.</summary>
    double Seat(int seat, int id);

    /// <summary>Writes H_u without allocating.</summary>
    void Synthesize(int seat, double seconds, int subband, double amplitude, Span<byte> channel);

    /// <summary>The same rays as the panels see them, and what the path loss multiplies them by.</summary>
    (RaySet Rays, double Amplitude) RaysOf(int id);
}
