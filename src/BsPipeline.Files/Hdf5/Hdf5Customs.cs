using PureHDF;
using PureHDF.VOL.Native;

namespace BsPipeline.Csi;

/// <summary>What netCDF, xarray, pandas and Octave say about their arrays in attributes.</summary>
internal static class Hdf5Customs
{
    // What netCDF fills floating-point arrays with until they are written.
    private const double Unwritten = 9.969209968386869e36;

    /// <summary>From h5py's labels or netCDF's dimensions. They only advise, so unreadable ones are left out.</summary>
    public static string[] AxisNames(NativeFile root, NativeDataset dataset)
    {
        try
        {
            string?[] labels = dataset.AttributeExists("DIMENSION_LABELS")
                ? dataset.Attribute("DIMENSION_LABELS").Read<string?[]>()
                : [];
            NativeObjectReference1[]?[] scales = dataset.AttributeExists("DIMENSION_LIST")
                ? dataset.Attribute("DIMENSION_LIST").Read<NativeObjectReference1[]?[]>()
                : [];
            return [.. Enumerable.Range(0, labels.Length + scales.Length > 0 ? dataset.Space.Rank : 0).Select(NameOf)];

            string NameOf(int axis) => labels.ElementAtOrDefault(axis) is { Length: > 0 } label ? label
                : scales.ElementAtOrDefault(axis) is [var scale, ..] ? root.Get(scale).Name : "";
        }
        catch (Exception e) when (e is not BadInputException)
        {
            return [];
        }
    }

    /// <summary>From netCDF's attributes. Null when the numbers are stored as they are meant.</summary>
    public static Packing? PackingOf(InputFile file, NativeDataset dataset)
    {
        double scale = Number("scale_factor") ?? 1, offset = Number("add_offset") ?? 0;
        double? missing = Number("_FillValue") ?? (dataset.AttributeExists("DIMENSION_LIST") ? Unwritten : null);
        if (missing is double.NaN || (missing == 0 && offset == 0))
            missing = null;
        return (scale, offset, missing) is (1, 0, null) ? null : new(scale, offset, missing);

        double? Number(string name)
        {
            if (!dataset.AttributeExists(name))
                return null;
            var attribute = dataset.Attribute(name);
            bool isOne = attribute.Space.Type != H5DataspaceType.Null && attribute.Space.Dimensions.All(length => length == 1);
            if (isOne && Hdf5Types.Scalar(attribute.Type) is { IsSupported: true } type)
                return Decode(type, Hdf5Internals.Bytes(attribute));
            return name == "_FillValue"
                ? null
                : throw file.Error($"the {name} of {dataset.Name} is not one real number; apply it and save the result");
        }
    }

    /// <summary>The arrays of a group, as what its writer made of them.</summary>
    public static List<StoredArray> OfGroup(InputFile file, NativeGroup group, string name, List<StoredArray> arrays)
    {
        if (group.AttributeExists("OCTAVE_NEW_FORMAT"))
        {
            const string Doubt = "Octave's -hdf5 stores the axes in reverse, and they are read as stored; save with -v7 instead.";
            return arrays.ConvertAll(array => array with { Doubts = [Doubt] });
        }

        // A frame with one type of column and plain labels is a matrix, and is stored as one.
        bool isTable = group.AttributeExists("pandas_type") && arrays.Any(array =>
            array.Name[name.Length..] is "/table" or "/block1_values" or "/axis1_label0" or "/index_label0");
        if (!isTable)
            return arrays;
        string command = PythonFormats.Command(file, "pandas", "pandas.read_hdf(f, sys.argv[2]).to_csv(f + '.csv')");
        return
        [
            new(name, [], "pandas table")
            {
                Unusable = "is not read; save it with to_csv",
                Refusal = file.Foreign("a pandas table in HDF5", $"{command} {Shell.Quoted(name)}"),
                Cells = () => arrays,
            },
        ];
    }

    private static double Decode(NumberFormat format, byte[] bytes)
    {
        double value = 0;
        format.Decode(bytes, format.Bytes, new(ref value), 1, 1);
        return value;
    }
}
