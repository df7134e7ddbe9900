using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace BsPipeline.Csi;

/// <summary>Gathers a dataset's bytes in row-major order, however they are stored.</summary>
internal static class Hdf5Storage
{
    private const int SlabBytes = 32 << 20;

    // From here on an extensible array's blocks have pages, which PureHDF 2.2 looks for in the wrong place.
    private const int MaxExtensibleChunks = 131_060;

    private const ulong Unlimited = ulong.MaxValue;

    /// <summary>Where the files are looked for that this one refers to.</summary>
    public static string? FolderOf(InputFile file) => Path.GetDirectoryName(Path.GetFullPath(file.Path));

    public static ByteStore Unpack(InputFile file, NativeDataset dataset)
    {
        if (dataset.Layout.Class == H5DataLayoutClass.VirtualStorage)
            throw Hdf5Errors.Unread(file, "a virtual dataset");
        if (!Hdf5Types.IsUsual(dataset.Type))
            throw Hdf5Errors.Unread(file, "numbers of an unusual width");
        ulong[] lengths = dataset.Space.Dimensions;
        IndexedLengths(file, dataset, lengths).CopyTo(Hdf5Internals.Lengths(dataset));
        try
        {
            return Hdf5Filters.Undo(file, dataset, () => InSlabs(file, dataset, lengths));
        }
        catch (Exception e) when (e is not (BadInputException or IOException or MissingMemberException)
            && Hdf5Internals.IsInRawFiles(dataset))
        {
            throw Hdf5Errors.OfRawFiles(file);
        }
        finally
        {
            lengths.CopyTo(Hdf5Internals.Lengths(dataset));
        }
    }

    /// <summary>
    /// The newer layout numbers chunks as if the array had grown to its maxshape. PureHDF 2.2 goes by the present shape, and
    /// so finds the right chunks only when it takes the array for a corner of the grown one.
    /// </summary>
    private static ulong[] IndexedLengths(InputFile file, NativeDataset dataset, ulong[] lengths)
    {
        string index = Hdf5Internals.ChunkIndex(dataset);
        if (index is not ("Implicit" or "FixedArray" or "ExtensibleArray"))
            return lengths;
        if (dataset.Space.MaxDimensions.Skip(1).Contains(Unlimited))
            throw Hdf5Errors.Unread(file, "an array in the latest layout that grows along another axis than its first");
        ulong[] grown = [.. dataset.Space.MaxDimensions.Select((max, axis) => max == Unlimited ? lengths[axis] : max)];
        double chunks = grown.Zip(dataset.Layout.Chunks, (length, chunk) => Math.Ceiling((double)length / chunk))
            .Aggregate(1.0, (product, count) => product * count);
        return index == "ExtensibleArray" && chunks > MaxExtensibleChunks
            ? throw Hdf5Errors.Unread(file, $"a growing array of more than {MaxExtensibleChunks} chunks")
            : grown;
    }

    /// <summary>Along the first axis that is longer than 1, each of whole chunks where that stays small.</summary>
    private static ByteStore InSlabs(InputFile file, NativeDataset dataset, ulong[] lengths)
    {
        var beside = new H5DatasetAccess(ExternalFilePrefix: FolderOf(file));
        long bytes = lengths.Aggregate((long)dataset.Type.Size, (product, length) => checked(product * (long)length));
        int axis = Math.Max(0, Array.FindIndex(lengths, length => length > 1));
        ulong count = lengths.ElementAtOrDefault(axis), perSlab = Math.Max(1, count * SlabBytes / (ulong)Math.Max(bytes, 1));
        bool isChunked = dataset.Layout.Class == H5DataLayoutClass.Chunked;
        if (isChunked && dataset.Layout.Chunks[axis] is > 0 and var chunk && chunk < 8 * perSlab)
            perSlab = Math.Max(chunk, perSlab - perSlab % chunk);
        return file.Unpack(bytes, copy =>
        {
            if (lengths.Length == 0)
                copy.Write(dataset.Read<byte[]>(beside));
            for (ulong first = 0; bytes > 0 && first < count; first += perSlab)
            {
                ulong[] start = new ulong[lengths.Length], block = [.. lengths];
                start[axis] = first;
                block[axis] = Math.Min(perSlab, count - first);
                copy.Write(dataset.Read<byte[]>(beside, new HyperslabSelection(lengths.Length, start, block)));
            }
        });
    }
}
