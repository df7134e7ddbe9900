namespace BsPipeline.Csi;

/// <summary>A panel as it is mounted, with the element of table 7.3-1 of TR 38.901 and its polarisation model 2.</summary>
/// <param name="Positions">Its grid.</param>
/// <param name="SlantsDegrees">Each polarisation's angle from the vertical.</param>
/// <param name="HasPattern">False for isotropic elements.</param>
/// <param name="BearingDegrees">The azimuth that it faces.</param>
/// <param name="TiltDegrees">How far down it looks.</param>
internal sealed record AntennaPanel(
    PlanarArray Positions, double[] SlantsDegrees, bool HasPattern, double BearingDegrees, double TiltDegrees)
{
    private const double PeakDbi = 8, BeamwidthDegrees = 65, FloorDb = 30;

    /// <summary>Each antenna is a column of so many elements, half a wavelength apart, with one feed.</summary>
    public int ColumnElements { get; init; } = 1;

    /// <summary>How far down the feed steers each column.</summary>
    public double ElectricalTiltDegrees { get; init; }

    /// <summary>For a direction in the panel's own frame.</summary>
    public static double ElementGainDbi(Direction direction)
    {
        double up = (double.RadiansToDegrees(direction.Zenith) - 90) / BeamwidthDegrees;
        double across = double.RadiansToDegrees(direction.Azimuth) / BeamwidthDegrees;
        return PeakDbi - Math.Min(12 * (up * up + across * across), FloorDb);
    }

    /// <summary>
    /// For a direction in the site's frame, writes the positions' responses and returns each polarisation's θ and φ field.
    /// </summary>
    public (double Theta, double Phi)[] Respond(double azimuthDegrees, double zenithDegrees, Span<Complex> responses)
    {
        // Equations 7.1-18 to 7.1-20.
        var (sinZenith, cosZenith) = double.SinCosPi(zenithDegrees / 180);
        var (sinAzimuth, cosAzimuth) = double.SinCosPi((azimuthDegrees - BearingDegrees) / 180);
        var (sinTilt, cosTilt) = double.SinCosPi(TiltDegrees / 180);
        var own = new Direction(
            Math.Atan2(sinAzimuth * sinZenith, cosTilt * sinZenith * cosAzimuth - sinTilt * cosZenith),
            Math.Acos(Math.Clamp(cosTilt * cosZenith + sinTilt * cosAzimuth * sinZenith, -1, 1)));
        double turn = Math.Atan2(sinTilt * sinAzimuth, cosTilt * sinZenith - sinTilt * cosZenith * cosAzimuth);
        double amplitude = HasPattern ? double.Exp10(ElementGainDbi(own) / 20) : 1;
        amplitude *= ColumnElements > 1 ? ColumnAmplitude(own) : 1;
        Positions.Steer(own, responses, ColumnElements);
        return
        [
            .. SlantsDegrees.Select(slant => Math.SinCos(turn + double.DegreesToRadians(slant)))
                .Select(field => (amplitude * field.Cos, amplitude * field.Sin)),
        ];
    }

    /// <summary>That of one antenna, as a ratio of powers.</summary>
    public double Gain(double azimuthDegrees, double zenithDegrees)
    {
        var (theta, phi) = Respond(azimuthDegrees, zenithDegrees, [])[0];
        return theta * theta + phi * phi;
    }

    /// <summary>Equation 7.3-1, summed over the column from its middle.</summary>
    private double ColumnAmplitude(Direction direction)
    {
        double halfTurns = Math.Cos(direction.Zenith) + double.SinPi(ElectricalTiltDegrees / 180), sum = 0;
        for (int element = 0; element < ColumnElements; element++)
            sum += double.CosPi(halfTurns * (element - (ColumnElements - 1) / 2.0));
        return sum / Math.Sqrt(ColumnElements);
    }
}
