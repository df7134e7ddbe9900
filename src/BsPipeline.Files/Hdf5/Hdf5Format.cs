using PureHDF;
using PureHDF.VOL.Native;

namespace BsPipeline.Csi;

/// <summary>HDF5, and MAT 7.3, which is HDF5 with its axes reversed, its structs as groups and its cells as references.</summary>
internal sealed class Hdf5Format(InputFile file, NativeFile root, bool isMatlab)
{
    private const int MaxDepth = 16, MaxObjects = 200_000;

    private readonly H5LinkAccess _beside = new(Hdf5Storage.FolderOf(file));
    private int _objects;

    /// <summary>The signature is at the start, or after a user block of 512 bytes or a power of two above.</summary>
    public static bool Recognises(InputFile file)
    {
        for (long offset = 0; offset < Math.Min(file.Bytes.Length, 1 << 20); offset = Math.Max(512, 2 * offset))
        {
            if (file.Bytes.ReadUpTo(offset, 8) is [0x89, (byte)'H', (byte)'D', (byte)'F', 0x0D, 0x0A, 0x1A, 0x0A])
                return true;
        }

        return false;
    }

    public static IReadOnlyList<StoredArray>? TryList(InputFile file) => Recognises(file) ? List(file, isMatlab: false) : null;

    public static List<StoredArray> List(InputFile file, bool isMatlab) => Hdf5Errors.Guard(file, () =>
    {
        try
        {
            return From(file.Stream);
        }
        catch (Exception e) when (e is not BadInputException && Hdf5Errors.IsTooNew(e))
        {
            return From(new OlderTypesStream(file.Stream));
        }

        List<StoredArray> From(Stream stream)
        {
            stream.Position = 0;
            return new Hdf5Format(file, file.Own(H5File.Open(stream, leaveOpen: true)), isMatlab).VisitRoot();
        }
    });

    private List<StoredArray> VisitRoot() => VisitChildren(root, "", 0);

    /// <summary>PureHDF calls what lies in another file by its name there, so several children can get one name.</summary>
    private List<StoredArray> VisitChildren(NativeGroup group, string prefix, int depth) =>
    [
        .. group.Children(_beside).Where(child => depth > 0 || !child.Name.StartsWith('#')).Take(MaxObjects + 1)
            .GroupBy(child => child.Name)
            .SelectMany(same => same.Count() == 1
                ? Visit(same.First(), prefix + same.Key, depth)
                : [Namesakes(group, prefix, same.Key, depth)]),
    ];

    /// <summary>They are refused together. The one that has the name in this file can still be chosen by it.</summary>
    private StoredArray Namesakes(NativeGroup group, string prefix, string name, int depth)
    {
        var own = group.LinkExists(name, _beside) ? Visit(group.Get(name, _beside), prefix + name, depth) : [];
        return new($"{prefix}{name} (several)", [], "links")
        {
            Unusable = "are arrays of one name in other files; name the file that holds the array",
            Refusal = Hdf5Errors.Unread(file, "links to arrays of one name in other files"),
            Cells = () => own,
        };
    }

    private List<StoredArray> Visit(IH5Object item, string name, int depth)
    {
        if (++_objects > MaxObjects)
        {
            throw file.Error(
                $"it has more than {MaxObjects} variables and cells, or links that go in a circle; save the channel alone");
        }

        return item switch
        {
            _ when depth > MaxDepth => [],
            NativeGroup group => VisitGroup(group, name, depth),
            NativeDataset dataset => VisitDataset(dataset, name, depth),
            IH5UnresolvedLink link => [new(name, [], "link") { Unusable = Hdf5Errors.OfLink(link) }],
            _ => [],
        };
    }

    private List<StoredArray> VisitGroup(NativeGroup group, string name, int depth)
    {
        if (group.AttributeExists("MATLAB_sparse"))
            return [new(name, [], "sparse") { Unusable = "is not a full numeric array; convert it with full" }];
        char separator = isMatlab ? '.' : '/';
        return Hdf5Customs.OfGroup(file, group, name, VisitChildren(group, name + separator, depth + 1));
    }

    private List<StoredArray> VisitDataset(NativeDataset dataset, string name, int depth)
    {
        long[] shape = [.. dataset.Space.Dimensions.Select(length => checked((long)length))];
        if (isMatlab)
            Array.Reverse(shape);
        string kind = isMatlab && dataset.AttributeExists("MATLAB_class") ? dataset.Attribute("MATLAB_class").Read<string>() : "";
        if (dataset.AttributeExists("MATLAB_empty"))
            return [new(name, [0, 0], kind)];
        if (isMatlab && dataset.Type.Class == H5DataTypeClass.Reference
            && shape.Aggregate(1.0, (product, length) => product * length) <= MaxObjects)
        {
            var cells = dataset.Read<NativeObjectReference1[]>().Select(cell => Visit(root.Get(cell), "", depth + 1));
            return [.. CellArray.Gather(name, shape, [.. cells], isStruct: false)];
        }

        bool complex = dataset.Type.Class == H5DataTypeClass.Compound;
        var stored = complex ? Hdf5Types.Pair(dataset.Type) : Hdf5Types.Scalar(dataset.Type);
        if (stored is not { IsSupported: true } format || kind is "char" or "logical")
        {
            const string Problem = "is not a numeric array; save numbers, with complex ones as a compound of real and imag";
            return [new(name, shape, "non-numeric") { Unusable = Problem }];
        }

        return
        [
            new(name, shape, NpyFormat.TypeName(format, complex))
            {
                IsComplex = complex,
                ColumnMajor = isMatlab,
                IsMatlab = isMatlab,
                AxisNames = () => isMatlab ? [] : Hdf5Customs.AxisNames(root, dataset),
                Open = () => [Hdf5Errors.Guard(file, Unpack)],
            },
        ];

        ArrayPart Unpack() => new(
            Hdf5Storage.Unpack(file, dataset),
            0,
            format with { Packing = Hdf5Customs.PackingOf(file, dataset) },
            complex ? PartContent.Pair : PartContent.Real);
    }
}
