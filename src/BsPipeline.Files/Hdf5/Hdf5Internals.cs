using System.Globalization;
using System.Reflection;
using PureHDF;
using PureHDF.VOL.Native;

namespace BsPipeline.Csi;

/// <summary>What PureHDF 2.2 knows and does not expose.</summary>
internal static class Hdf5Internals
{
    private const BindingFlags Any = BindingFlags.Instance | BindingFlags.NonPublic | BindingFlags.Public;
    private const string LittleEndian = "LittleEndian";
    private const int NewerLayoutVersion = 4;

    /// <summary>Raw bytes are handed over as they are stored.</summary>
    public static bool IsBigEndian(IH5DataType type)
    {
        object order = Required(Required(Message(type), "BitField"), "ByteOrder");
        return Enum.IsDefined(order.GetType(), LittleEndian) ? $"{order}" != LittleEndian : throw Missing(order, LittleEndian);
    }

    /// <summary>Where a number's bits start, how many there are, and how many of them are its exponent.</summary>
    public static (int Offset, int Precision, int Exponent) Bits(IH5DataType type)
    {
        object layout = ((Array)Required(Message(type), "Properties")).GetValue(0)!;
        int exponent = type.Class == H5DataTypeClass.FloatingPoint ? Count("ExponentSize") : 0;
        return (Count("BitOffset"), Count("BitPrecision"), exponent);

        int Count(string name) => Convert.ToInt32(Required(layout, name), CultureInfo.InvariantCulture);
    }

    /// <summary>As they are stored, in either byte order.</summary>
    public static byte[] Bytes(IH5Attribute attribute) => ((Memory<byte>)Required(Message(attribute), "InputData")).ToArray();

    public static bool IsInRawFiles(NativeDataset dataset) => Property(dataset, "InternalExternalFileList") is not null;

    /// <summary>In the order in which they were applied.</summary>
    public static (ushort Id, string Name)[] Filters(NativeDataset dataset)
    {
        var filters = Property(dataset, "InternalFilterPipeline") is { } pipeline
            ? ((Array)Required(pipeline, "FilterDescriptions")).Cast<object>()
            : [];
        return [.. filters.Select(filter => ((ushort)Required(filter, "Identifier"), $"{Property(filter, "Name")}"))];
    }

    /// <summary>The array that the library itself goes by, and not a copy.</summary>
    public static ulong[] Lengths(NativeDataset dataset) =>
        (ulong[])Required(Required(dataset, "InternalDataspace"), "Dimensions");

    /// <summary>How the newer layout finds chunks, such as FixedArray; empty for any other layout.</summary>
    public static string ChunkIndex(NativeDataset dataset)
    {
        if (dataset.Layout.Class != H5DataLayoutClass.Chunked)
            return "";
        object layout = Required(dataset, "InternalDataLayout");
        if (Convert.ToInt32(Required(layout, "Version"), CultureInfo.InvariantCulture) < NewerLayoutVersion)
            return "";
        string index = Required(Required(layout, "Properties"), "IndexingInformation").GetType().Name;
        return index.Replace("IndexingInformation", "");
    }

    /// <summary>The property must exist. Were a missing one taken for null, numbers would be misread without a word.</summary>
    internal static object? Property(object owner, string name) =>
        (owner.GetType().GetProperty(name, Any) ?? throw Missing(owner, name)).GetValue(owner);

    private static object Required(object owner, string name) => Property(owner, name) ?? throw Missing(owner, name);

    /// <summary>The part of the file's header that a type or an attribute was decoded from.</summary>
    private static object Message(object owner) => owner.GetType().GetFields(Any)
        .FirstOrDefault(field => field.FieldType.Name is "DatatypeMessage" or "AttributeMessage")?.GetValue(owner)
        ?? throw Missing(owner, "message");

    private static MissingMemberException Missing(object owner, string name) => new(
        $"This version of PureHDF has no {owner.GetType().Name}.{name}, "
        + "so HDF5 cannot be read; use the version that BsPipeline.Csi depends on.");
}
