using System.IO.Compression;
using System.IO.Hashing;

namespace BsPipeline.Csi;

/// <summary>NumPy's .npz format: a zip archive of .npy files, compressed or not.</summary>
internal static class NpzFormat
{
    public static IReadOnlyList<StoredArray>? TryList(InputFile file) =>
        file.Bytes.StartsWith("PK\x03\x04"u8) || file.Bytes.StartsWith("PK\x05\x06"u8) ? List(file) : null;

    public static List<StoredArray> List(InputFile file)
    {
        var archive = file.Own(new ZipArchive(file.Stream, ZipArchiveMode.Read, leaveOpen: true));
        var arrays = new List<StoredArray>();
        byte[] start = new byte[NpyFormat.MaxHeaderBytes];
        foreach (var entry in archive.Entries.Where(entry => entry.FullName.EndsWith(".npy", StringComparison.OrdinalIgnoreCase)))
        {
            using var stream = Open(file, entry);
            int read = stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
            string name = entry.FullName[..^4];
            arrays.Add(NpyFormat.Parse(file, name, start.AsSpan(0, read), entry.Length, () => Unpack(file, entry)));
        }

        return arrays.Count > 0 || archive.Entries.Count == 0
            ? arrays
            : throw ForeignFormats.OfArchive(file, archive.Entries);
    }

    private static Stream Open(InputFile file, ZipArchiveEntry entry)
    {
        try
        {
            return entry.Open();
        }
        catch (InvalidDataException e) when (e.Message.Contains("compress", StringComparison.Ordinal))
        {
            string command = PythonFormats.Command(file, "numpy", "numpy.savez(f + '.npz', **numpy.load(f))");
            throw file.Foreign("a zip archive with another compression than deflate", command, e);
        }
    }

    private static ByteStore Unpack(InputFile file, ZipArchiveEntry entry)
    {
        using var stream = entry.Open();
        var checksum = new Crc32();
        var bytes = file.Unpack(stream, entry.Length, checksum.Append);
        return checksum.GetCurrentHashAsUInt32() == entry.Crc32
            ? bytes
            : throw file.Damaged($"the checksum of {entry.FullName} is wrong");
    }
}
