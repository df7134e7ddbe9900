using System.IO.Compression;

namespace BsPipeline.Csi;

/// <summary>Python's own ways to save values, with the commands that turn them into NumPy's or into CSV.</summary>
internal static class PythonFormats
{
    private const int SniffedBytes = 1 << 16;
    private const string Distrust = "(which can run code, so convert only one that you trust)";

    // NumPy has neither bfloat16 nor complex32.
    private const string FromTensor =
        "v.to(torch.promote_types(v.dtype, torch.float32)).numpy(force=True) if torch.is_tensor(v) else v";

    private static readonly string[] ZarrMarks = [".zarray", ".zgroup", "zarr.json"];

    /// <summary>Null for a file that is none of them.</summary>
    public static BadInputException? Refusal(InputFile file, byte[] start) => start switch
    {
        [0x80, 2, 0x8A, 0x0A, 0x6C, 0xFC, ..] => OfTorch(file, file.Bytes.ReadUpTo(0, SniffedBytes)),
        [0x80, >= 2 and <= 5, ..] => OfPickle(file, file.Bytes.ReadUpTo(0, SniffedBytes)),
        [0x78, 0x01 or 0x5E or 0x9C or 0xDA, ..] when HasZlibPickle(file) => OfJoblib(file),
        [_, _, _, 0, 0, 0, 0, 0, (byte)'{', (byte)'"', ..] => OfSafetensors(file),
        _ => null,
    };

    public static BadInputException OfTorch(InputFile file, ZipArchiveEntry pickle)
    {
        using var stream = pickle.Open();
        byte[] start = new byte[SniffedBytes];
        return OfTorch(file, start.AsSpan(0, stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)));
    }

    /// <summary>For a dictionary or a list of arrays that numpy.save has pickled.</summary>
    public static BadInputException OfObjects(InputFile file) => file.Foreign(
        $"a NumPy file of pickled objects {Distrust}", ToNumPy(file, "numpy", "numpy.load(f, allow_pickle=True).tolist()"));

    /// <summary>Returns only if the folder is not a Zarr store.</summary>
    public static void RefuseZarr(InputPath folder)
    {
        const string Save = "g = lambda n, v: sum((g(n + [k], v[k]) for k in v), []) if isinstance(v, zarr.Group) "
            + "else [('/'.join(n) or 'H', v[...] * v.attrs['scale_factor'] + v.attrs.get('add_offset', 0) "
            + "if 'scale_factor' in v.attrs else v[...])]; numpy.savez(f + '.npz', **dict(g([], zarr.open(f, mode='r'))))";
        var store = new InputPath(Path.TrimEndingDirectorySeparator(folder.Path));
        if (ZarrMarks.Any(mark => File.Exists(Path.Combine(folder.Path, mark))))
            throw folder.Foreign("a Zarr store", Command(store, "numpy, zarr", Save));
    }

    /// <summary>A command that runs a Python statement, in which f is the path.</summary>
    public static string Command(InputPath file, string modules, string statement) =>
        $"python3 -c \"import sys, {modules}; f = sys.argv[1]; {statement}\" {Shell.Quoted(file.Path)}";

    /// <summary>For a table that this function of pandas reads.</summary>
    public static string ToCsv(InputFile file, string reader) =>
        Command(file, "pandas", $"pandas.{reader}(f).to_csv(f + '.csv')");

    /// <summary>PyTorch's safe loader takes nothing but tensors and plain containers.</summary>
    private static BadInputException OfTorch(InputFile file, ReadOnlySpan<byte> pickle)
    {
        bool hasObjects = pickle.IndexOf("numpy"u8) >= 0 || pickle.IndexOf("TensorDataset"u8) >= 0;
        string load = $"torch.load(f, 'cpu', weights_only={!hasObjects})";
        return hasObjects
            ? file.Foreign($"a PyTorch file with other objects {Distrust}",
                ToNumPy(file, "numpy, torch", $"[getattr(x, 'tensors', x) for x in [{load}]][0]", FromTensor))
            : file.Foreign("a PyTorch file", ToNumPy(file, "numpy, torch", load, FromTensor));
    }

    private static BadInputException OfPickle(InputFile file, ReadOnlySpan<byte> start)
    {
        if (start.IndexOf("pandas"u8) is >= 0 and < 16 && start.IndexOf("DataFrame"u8) is >= 0 and < 48)
            return file.Foreign($"a pandas pickle {Distrust}", ToCsv(file, "read_pickle"));
        if (start.IndexOf("joblib.numpy_pickle"u8) >= 0)
            return OfJoblib(file);
        const string Load = "pickle.load(open(f, 'rb'), encoding='latin1')";
        return file.Foreign($"a Python pickle {Distrust}", start.IndexOf("torch._utils"u8) >= 0
            ? ToNumPy(file, "numpy, pickle, torch", Load, FromTensor)
            : ToNumPy(file, "numpy, pickle", Load));
    }

    private static BadInputException OfJoblib(InputFile file) =>
        file.Foreign($"a joblib pickle {Distrust}", ToNumPy(file, "numpy, joblib", "joblib.load(f)"));

    private static BadInputException OfSafetensors(InputFile file) => file.Foreign(
        "a safetensors file",
        file.Bytes.ReadUpTo(0, SniffedBytes).AsSpan().IndexOf("\"BF16\""u8) >= 0
            ? ToNumPy(file, "numpy, torch, safetensors.torch", "safetensors.torch.load_file(f)", FromTensor)
            : Command(file, "numpy, safetensors.numpy", "numpy.savez(f + '.npz', **safetensors.numpy.load_file(f))"));

    private static bool HasZlibPickle(InputFile file)
    {
        try
        {
            using var packed = new MemoryStream(file.Bytes.ReadUpTo(0, SniffedBytes));
            using var unpacked = new ZLibStream(packed, CompressionMode.Decompress);
            return unpacked.ReadByte() == 0x80;
        }
        catch (InvalidDataException)
        {
            return false;
        }
    }

    /// <summary>
    /// A command that saves a value beside the file. Dictionaries, tuples and uneven lists are taken apart into arrays named
    /// by their keys and places, and each v in them is converted. The name file is savez's own.
    /// </summary>
    private static string ToNumPy(InputFile file, string modules, string load, string convert = "v") => Command(file, modules,
        "t = lambda v: isinstance(v, (dict, tuple)) or isinstance(v, list) "
        + "and (any(map(t, v)) or len({getattr(w, 'shape', 0) for w in v}) > 1); "
        + $"c = lambda v: list(map(c, v)) if isinstance(v, list) else {convert}; "
        + "g = lambda n, v: sum((g(n + [str(k)], w) for k, w in (v.items() if isinstance(v, dict) else enumerate(v))), []) "
        + "if t(v) else [('/'.join(n) or 'H', c(v))]; "
        + $"numpy.savez(f + '.npz', **{{k: v for k, v in g([], {load}) if k != 'file'}})");
}
