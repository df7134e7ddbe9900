namespace BsPipeline.Csi;

/// <summary>A format for results, chosen by the end of the file's name.</summary>
internal interface IArrayWriter
{
    /// <summary>What help texts call such a file.</summary>
    string Name { get; }

    string Extension { get; }

    /// <summary>Why arrays of these final sizes cannot be written there, with the remedy; null if they can.</summary>
    string? Refusal(string path, IEnumerable<SpooledArray> arrays) => null;

    void Write(Stream destination, IEnumerable<SpooledArray> arrays, CancellationToken cancellation);
}
