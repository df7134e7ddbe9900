namespace BsPipeline.Beamforming;

/// <summary>The rows and columns of a planar array.</summary>
internal static class ArrayGrid
{
    /// <summary>Without rows it is the squarest array of that many elements, no taller than wide.</summary>
    public static (int Rows, int Columns) Of(int antennas, int? givenRows = null)
    {
        int rows = givenRows ?? (int)Math.Sqrt(antennas);
        while (antennas % rows != 0)
            rows--;
        return (rows, antennas / rows);
    }
}
