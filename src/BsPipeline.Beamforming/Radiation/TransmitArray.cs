using System.Globalization;

namespace BsPipeline.Beamforming;

/// <summary>
/// The base station's planar array, at half-wavelength spacing. Element p·Positions + m·Columns + n is polarisation p in row m
/// and column n.
/// </summary>
internal readonly record struct TransmitArray(int Rows, int Columns, int Polarizations)
{
    public int Positions => Rows * Columns;

    public static TransmitArray Of(BeamformerOptions options)
    {
        int polarizations = options.ArrayPolarizations ?? 1;
        var (rows, columns) = ArrayGrid.Of(options.TxAntennas / polarizations, options.ArrayRows);
        return new(rows, columns, polarizations);
    }

    /// <summary>Null unless the text is pairs of AZIMUTH:ELEVATION in degrees, with commas between them.</summary>
    public static (double Azimuth, double Elevation)[]? ParseAngles(string text)
    {
        double[][] pairs = [.. text.Split(',').Select(pair => Array.ConvertAll(pair.Split(':'), Number))];
        bool areAngles = pairs.All(pair => pair is [>= -90 and <= 90, >= -90 and <= 90]);
        return areAngles ? [.. pairs.Select(pair => (pair[0], pair[1]))] : null;

        static double Number(string part) =>
            double.TryParse(part, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : double.NaN;
    }

    /// <summary>
    /// The channel of a receiver in a direction, as a row for each polarisation. An even spread of the power over the elements
    /// gives each row the power that an isotropic antenna would.
    /// </summary>
    public Complex[] RowsToward(double azimuthDegrees, double elevationDegrees)
    {
        var (up, level) = double.SinCosPi(elevationDegrees / 180);
        double across = double.SinPi(azimuthDegrees / 180) * level;
        var rows = new Complex[Polarizations * Polarizations * Positions];
        for (int i = 0; i < Polarizations * Positions; i++)
        {
            var (polarization, position) = Math.DivRem(i, Positions);
            double halfTurns = up * (position / Columns) + across * (position % Columns);
            rows[polarization * Polarizations * Positions + i] =
                Complex.FromPolarCoordinates(Math.Sqrt(Polarizations), -Math.PI * halfTurns);
        }
        return rows;
    }
}
