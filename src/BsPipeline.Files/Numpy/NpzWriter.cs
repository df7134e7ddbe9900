using System.IO.Compression;

namespace BsPipeline.Csi;

/// <summary>Writes arrays as NumPy's uncompressed .npz.</summary>
internal sealed class NpzWriter : IArrayWriter
{
    public string Name => "a NumPy file";

    public string Extension => ".npz";

    public void Write(Stream destination, IEnumerable<SpooledArray> arrays, CancellationToken cancellation)
    {
        using var archive = new ZipArchive(destination, ZipArchiveMode.Create, leaveOpen: true);
        byte[] buffer = new byte[1 << 18];
        foreach (var array in arrays)
        {
            using var entry = archive.CreateEntry($"{array.Name}.npy", CompressionLevel.NoCompression).Open();
            entry.Write(NpyFormat.Header(array.Type, array.Shape));
            var data = array.Rewind();
            for (int read; (read = data.Read(buffer)) > 0; cancellation.ThrowIfCancellationRequested())
                entry.Write(buffer, 0, read);
            array.Dispose();
        }
    }
}
