using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace BsPipeline.Csi;

/// <summary>NumPy's .npy format, versions 1 to 3: a magic string, a Python dictionary as text, then the data.</summary>
internal static partial class NpyFormat
{
    public const int MaxHeaderBytes = 1 << 16;

    private const string Objects = "object";

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public static IReadOnlyList<StoredArray>? TryList(InputFile file)
    {
        if (!file.Bytes.StartsWith(Magic))
            return null;
        var array = Parse(file, "", file.Bytes);
        return array.TypeName == Objects ? throw PythonFormats.OfObjects(file) : [array];
    }

    public static StoredArray Parse(InputFile file, string name, ByteStore bytes) =>
        Parse(file, name, bytes.ReadUpTo(0, MaxHeaderBytes), bytes.Length, () => bytes);

    /// <summary>
    /// Describes an array from the start of its file; <paramref name="open"/> is called only when its data is needed.
    /// </summary>
    public static StoredArray Parse(InputFile file, string name, ReadOnlySpan<byte> start, long length, Func<ByteStore> open)
    {
        string header = Header(file, start, out int offset);
        Match type = Descr().Match(header), order = FortranOrder().Match(header), lengths = ShapeTuple().Match(header);
        if (!order.Success || !lengths.Success || !header.Contains("descr", StringComparison.Ordinal))
            throw file.Damaged("its header does not give a type, an order and a shape");
        long[] shape = [.. lengths.Groups["length"].Captures.Select(c => long.Parse(c.ValueSpan, CultureInfo.InvariantCulture))];
        var record = Record().Match(header);
        bool isRecord = SplitParts.AreFields(record.Groups["first"].Value, record.Groups["second"].Value);
        type = isRecord ? record : type;
        char kind = type.Success ? type.Groups["kind"].Value[0] : 'V';
        int size = type.Groups["size"].Length > 0 ? int.Parse(type.Groups["size"].ValueSpan, CultureInfo.InvariantCulture) : 0;
        size *= isRecord ? 2 : 1;
        bool complex = kind == 'c' || isRecord;
        var format = new NumberFormat(kind == 'c' ? 'f' : kind, complex ? size / 2 : size, type.Groups["order"].Value == ">");
        if (kind == 'O')
        {
            return new(name, shape, Objects)
            { Unusable = "holds pickled Python objects, which are never loaded; save one numeric array, as from numpy.stack" };
        }

        if (!format.IsSupported || (kind == 'c' && size is not (8 or 16)))
        {
            return new(name, shape, type.Success ? $"{kind}{size}" : "structured")
            {
                Unusable = "is not of a plain numeric type; convert it to complex64",
            };
        }

        string typeName = TypeName(format, complex);
        var needed = shape.Aggregate(new BigInteger(size), (product, axis) => product * axis);
        if (needed > length - offset)
        {
            throw file.Truncated(
                $"{typeName} ({string.Join(", ", shape)}) needs {needed} bytes of data and there are {length - offset}");
        }

        return new(name, shape, typeName)
        {
            IsComplex = complex,
            ColumnMajor = order.Groups[1].Value == "True",
            Open = () => [new(open(), offset, format, complex ? PartContent.Pair : PartContent.Real)],
        };
    }

    public static string TypeName(NumberFormat format, bool complex)
    {
        if (complex && format.Kind == 'f')
            return $"complex{16 * format.Bytes}";
        string kind = format.Kind switch { 'f' => "float", 'i' => "int", _ => "uint" };
        return (complex ? "complex " : "") + kind + 8 * format.Bytes;
    }

    /// <summary>The version 1 header of a little-endian array in C order, such as of type "c8".</summary>
    public static byte[] Header(string type, IReadOnlyList<long> shape)
    {
        string lengths = string.Concat(shape.Select(length => $"{length}, "));
        string text = $"{{'descr': '<{type}', 'fortran_order': False, 'shape': ({lengths}), }}";
        text = text.PadRight((text.Length + 11 + 63) / 64 * 64 - 11) + "\n";
        return [.. Magic, 1, 0, (byte)text.Length, (byte)(text.Length >> 8), .. Encoding.ASCII.GetBytes(text)];
    }

    private static string Header(InputFile file, ReadOnlySpan<byte> start, out int dataOffset)
    {
        if (start.Length < 12)
            throw file.Truncated("it ends inside its header");
        if (!start.StartsWith(Magic) || start[6] is < 1 or > 3)
            throw file.Damaged("an array is not in .npy version 1, 2 or 3");
        int textOffset = start[6] == 1 ? 10 : 12;
        long textBytes = start[6] == 1
            ? BinaryPrimitives.ReadUInt16LittleEndian(start[8..])
            : BinaryPrimitives.ReadUInt32LittleEndian(start[8..]);
        long end = textOffset + textBytes;
        if (end > start.Length)
        {
            throw end > MaxHeaderBytes
                ? file.Damaged($"its header claims {end} bytes")
                : file.Truncated("it ends inside its header");
        }

        dataOffset = (int)end;
        return Encoding.UTF8.GetString(start[textOffset..dataOffset]);
    }

    [GeneratedRegex("""['"]descr['"]\s*:\s*['"](?<order>[<>|=]?)(?<kind>[A-Za-z])(?<size>[0-9]{0,6})['"]""")]
    private static partial Regex Descr();

    /// <summary>Two fields of one real type.</summary>
    [GeneratedRegex(@"'descr': \[\('(?<first>\w+)', (?<type>'(?<order>[<>|=]?)(?<kind>[fiu])(?<size>[0-9])')\), "
        + @"\('(?<second>\w+)', \k<type>\)\]")]
    private static partial Regex Record();

    [GeneratedRegex("""['"]fortran_order['"]\s*:\s*(True|False)""")]
    private static partial Regex FortranOrder();

    [GeneratedRegex("""['"]shape['"]\s*:\s*\((?>\s*(?<length>[0-9]{1,18})L?\s*(,|(?=\)))){0,32}\s*\)""")]
    private static partial Regex ShapeTuple();
}
