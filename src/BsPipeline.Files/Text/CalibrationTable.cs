namespace BsPipeline.Csi;

/// <summary>Reads and writes the base-station elements' responses as CSV, as docs/hardware.md describes it.</summary>
public static class CalibrationTable
{
    /// <summary>Elements without a row are ideal.</summary>
    /// <exception cref="BadInputException">The file is missing or not such a table.</exception>
    public static IReadOnlyList<ElementResponse> Read(string path, int elements) => ResponseTable.Read(path, elements, null);

    /// <summary>The table as <see cref="Read"/> takes it.</summary>
    public static string Format(IEnumerable<ElementResponse> responses) => ResponseTable.Format(responses);
}
