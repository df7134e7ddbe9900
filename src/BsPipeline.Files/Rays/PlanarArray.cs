namespace BsPipeline.Csi;

/// <summary>A direction in an array's own frame, in radians. Broadside is azimuth 0 at zenith π/2.</summary>
internal readonly record struct Direction(double Azimuth, double Zenith);

/// <summary>A half-wavelength planar array. Element (m, n) has index m·Columns + n; m counts along the vertical.</summary>
internal readonly record struct PlanarArray(int Rows, int Columns)
{
    public int Antennas => Rows * Columns;

    /// <summary>The squarest array of that many elements, no taller than wide.</summary>
    public static PlanarArray Of(int antennas)
    {
        var (rows, columns) = ArrayGrid.Of(antennas);
        return new(rows, columns);
    }

    /// <summary>Unit-modulus responses, relative to the array's centre, of the first elements.</summary>
    /// <remarks>The rows may be a whole number of half wavelengths apart.</remarks>
    public void Steer(Direction direction, Span<Complex> responses, int rowSpacing = 1)
    {
        double across = Math.PI * Math.Sin(direction.Azimuth) * Math.Sin(direction.Zenith);
        double up = rowSpacing * Math.PI * Math.Cos(direction.Zenith);
        Complex nextColumn = Complex.FromPolarCoordinates(1, across), response = default;
        for (int i = 0; i < responses.Length; i++)
        {
            response = i % Columns == 0
                ? Complex.FromPolarCoordinates(1, up * (i / Columns - (Rows - 1) / 2.0) - across * (Columns - 1) / 2.0)
                : response * nextColumn;
            responses[i] = response;
        }
    }
}
