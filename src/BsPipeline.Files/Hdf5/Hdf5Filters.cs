using PureHDF.Filters;
using PureHDF.VOL.Native;

namespace BsPipeline.Csi;

/// <summary>The compressions and other filters of HDF5 that can be undone.</summary>
internal static class Hdf5Filters
{
    private const ushort FirstPlugIn = 256;

    private static readonly string[] BuiltIn = ["deflate", "shuffle", "fletcher32", "szip", "nbit", "scaleoffset"];
    private static readonly ushort[] Known = [DeflateFilter.Id, ShuffleFilter.Id, Fletcher32Filter.Id, ScaleOffsetFilter.Id];

    static Hdf5Filters()
    {
        H5Filter.Register(new LzfFilter());
        H5Filter.Register(new OwnedFletcher32Filter());
    }

    /// <summary>Reads from a dataset, or names the filter that prevents it.</summary>
    public static ByteStore Undo(InputFile file, NativeDataset dataset, Func<ByteStore> read)
    {
        var filters = Hdf5Internals.Filters(dataset);
        int lzf = Array.FindIndex(filters, filter => filter.Id == LzfFilter.Id);
        var unread = filters.Where((filter, index) =>
            index < lzf ? filter.Id != ShuffleFilter.Id : index > lzf && !Known.Contains(filter.Id));
        if (unread.ToList() is [var (id, name), ..])
            throw Refusal(file, id, name, Known.Contains(id) ? " before lzf" : "");
        if (filters.Any(filter => filter.Id == ScaleOffsetFilter.Id) && Hdf5Internals.IsBigEndian(dataset.Type))
            throw Refusal(file, ScaleOffsetFilter.Id, "", " on big-endian numbers");
        LzfFilter.ShuffledBytes.Value = lzf > 0 ? (uint)dataset.Type.Size : null;
        try
        {
            return read();
        }
        finally
        {
            LzfFilter.ShuffledBytes.Value = null;
        }
    }

    private static BadInputException Refusal(InputFile file, ushort id, string name, string where)
    {
        // Newer files leave out the names of HDF5's own filters.
        name = BuiltIn.ElementAtOrDefault(id - 1) ?? name.Split(';', '\0')[0];
        return Hdf5Errors.Unread(file, $"the filter {name} (number {id}){where}", id < FirstPlugIn ? "h5py" : "h5py, hdf5plugin");
    }
}
