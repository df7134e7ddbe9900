using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;

namespace BsPipeline.Csi;

/// <summary>MAT files of versions 5 to 7: tagged elements in either byte order, each variable compressed or not.</summary>
internal sealed class MatFormat
{
    public const int HeaderBytes = 128, MatrixType = 14;

    private const int CompressedType = 15;
    private const int CellClass = 1, StructClass = 2, SparseClass = 5, DoubleClass = 6, LastNumericClass = 15;
    private const int ComplexFlag = 0x800, LogicalFlag = 0x200;
    private const int MaxDepth = 16, MaxElements = 200_000, MaxAxes = 32, ProbeBytes = 1024;

    private static readonly string[] ClassNames =
        ["double", "single", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"];

    private readonly InputFile _file;
    private readonly bool _bigEndian;
    private int _elements;

    private MatFormat(InputFile file)
    {
        _file = file;
        _bigEndian = file.Bytes.Read(126, 1)[0] == 'M';
    }

    /// <summary>By the byte-order mark and version at its end. The text before them can say anything.</summary>
    public static bool HasHeader(ReadOnlySpan<byte> start) =>
        start.Length == HeaderBytes && start[124..] is [0, 1 or 2, (byte)'I', (byte)'M'] or [1 or 2, 0, (byte)'M', (byte)'I'];

    /// <summary>Version 7.3 has the same header, with HDF5 behind it.</summary>
    public static IReadOnlyList<StoredArray>? TryList(InputFile file)
    {
        if (HasHeader(file.Bytes.ReadUpTo(0, HeaderBytes)))
            return Hdf5Format.Recognises(file) ? Hdf5Format.List(file, isMatlab: true) : List(file);
        if (file.Bytes.StartsWith("MATLAB"u8) && file.Bytes.Length < HeaderBytes)
            throw file.Truncated("it ends inside its header");
        return null;
    }

    public static List<StoredArray> List(InputFile file)
    {
        var format = new MatFormat(file);
        var arrays = new List<StoredArray>();
        for (long offset = HeaderBytes; offset < file.Bytes.Length;)
        {
            var tag = format.ReadTag(file.Bytes, offset, file.Bytes.Length);
            arrays.AddRange(tag.Type == CompressedType
                ? format.ReadCompressed(tag)
                : format.ReadMatrix(file.Bytes, tag, null, 0, () => file.Bytes));
            offset = tag.Type == CompressedType ? tag.End : tag.Next;
        }

        return arrays;
    }

    private static NumberFormat? Storage(uint type, bool bigEndian) => type switch
    {
        >= 1 and <= 6 => new(type % 2 == 1 ? 'i' : 'u', 1 << (int)((type - 1) / 2), bigEndian),
        7 or 9 => new('f', type == 7 ? 4 : 8, bigEndian),
        12 or 13 => new(type == 12 ? 'i' : 'u', 8, bigEndian),
        _ => null,
    };

    private uint Word(ReadOnlySpan<byte> bytes) =>
        _bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    /// <summary>Data of up to four bytes shares the tag's eight.</summary>
    private Tag ReadTag(ByteStore bytes, long offset, long limit)
    {
        byte[] words = bytes.Read(offset, 8);
        uint first = Word(words);
        var tag = first >> 16 == 0
            ? new Tag(first, offset + 8, Word(words.AsSpan(4)))
            : new(first & 0xFFFF, offset + 4, Math.Min(4, first >> 16), IsSmall: true);
        if (++_elements > 8 * MaxElements)
            throw _file.Error($"it has more than {MaxElements} variables and cells; save the channel alone");
        if (tag.End <= limit)
            return tag;
        throw limit == _file.Bytes.Length
            ? _file.Truncated($"a variable needs {tag.End - limit} more bytes")
            : _file.Damaged("an element runs past the end of its variable");
    }

    /// <summary>A numeric variable is described from its first bytes, and unpacked only if it is chosen.</summary>
    private List<StoredArray> ReadCompressed(Tag packed)
    {
        byte[] start = new byte[ProbeBytes];
        using (var probe = Inflate(packed))
            start = start[..probe.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        var head = new MemoryBytes(_file, start);
        var tag = ReadTag(head, 0, long.MaxValue);
        var whole = new Lazy<ByteStore>(() =>
        {
            using var stream = Inflate(packed);
            var bytes = _file.Unpack(stream, tag.End);

            // Reading on to the end makes zlib compare its checksum.
            stream.ReadAtLeast(new byte[16], 16, throwOnEndOfStream: false);
            return bytes;
        });
        bool container = tag.Length >= 16 && (Word(head.Read(16, 4)) & 0xFF) is CellClass or StructClass;
        return ReadMatrix(container ? whole.Value : head, tag, null, 0, () => whole.Value);
    }

    private ZLibStream Inflate(Tag packed)
    {
        _file.Stream.Position = packed.Start;
        return new(_file.Stream, CompressionMode.Decompress, leaveOpen: true);
    }

    /// <summary>The arrays in one variable or cell. A variable brings its own name.</summary>
    private List<StoredArray> ReadMatrix(ByteStore bytes, Tag matrix, string? name, int depth, Func<ByteStore> open)
    {
        if (depth > MaxDepth)
            throw _file.Damaged($"its cells are nested more than {MaxDepth} deep");
        if (matrix.Type != MatrixType)
            throw _file.Damaged("an element is not a variable");
        if (matrix.Length == 0)
            return [new(name ?? "", [0, 0], "double") { IsMatlab = true }];

        var flagsTag = ReadTag(bytes, matrix.Start, matrix.End);
        uint flags = Word(bytes.Read(flagsTag.Start, 4)), kind = flags & 0xFF;
        if (kind > LastNumericClass)
            return [];
        var shapeTag = ReadTag(bytes, flagsTag.Next, matrix.End);
        var nameTag = ReadTag(bytes, shapeTag.Next, matrix.End);
        if (shapeTag.Length is < 8 or > 4 * MaxAxes || shapeTag.Length % 4 != 0 || nameTag.Length > 256)
            throw _file.Damaged("a variable's shape or name is impossible");
        long[] shape = [.. bytes.Read(shapeTag.Start, (int)shapeTag.Length).Chunk(4).Select(word => (long)Word(word))];
        long count = shape.Aggregate(1L, (product, length) => checked(product * length));
        name ??= Encoding.UTF8.GetString(bytes.Read(nameTag.Start, (int)nameTag.Length));

        // MATLAB keeps its objects' data in a variable without a name.
        if (depth == 0 && name.Length == 0)
            return [];
        if (kind is CellClass or StructClass)
            return ReadContainer(bytes, nameTag.Next, matrix.End, name, shape, count, kind == StructClass, depth);
        if (kind < DoubleClass || (flags & LogicalFlag) != 0)
        {
            return [new(name, shape, kind == SparseClass
                ? "sparse"
                : "non-numeric") { Unusable = "is not a full numeric array; convert it, as with full or double" }];
        }

        bool complex = (flags & ComplexFlag) != 0;
        string typeName = (complex ? "complex " : "") + ClassNames[kind - DoubleClass];
        return [new(name, shape, typeName) { IsComplex = complex, ColumnMajor = true, IsMatlab = true, Open = Parts }];

        IReadOnlyList<ArrayPart> Parts()
        {
            var store = open();
            var real = ReadTag(store, nameTag.Next, matrix.End);
            return complex
                ? [Part(real, PartContent.Real), Part(ReadTag(store, real.Next, matrix.End), PartContent.Imaginary)]
                : [Part(real, PartContent.Real)];

            // MATLAB may store doubles in any narrower type that holds them.
            ArrayPart Part(Tag tag, PartContent content) =>
                Storage(tag.Type, _bigEndian) is { } format && checked(count * format.Bytes) == tag.Length
                    ? new(store, tag.Start, format, content)
                    : throw _file.Damaged($"the data of {name} does not go with its shape");
        }
    }

    private List<StoredArray> ReadContainer(
        ByteStore bytes, long offset, long end, string name, long[] shape, long count, bool isStruct, int depth)
    {
        string[] fields = [""];
        if (isStruct)
        {
            var lengthTag = ReadTag(bytes, offset, end);
            var namesTag = ReadTag(bytes, lengthTag.Next, end);
            uint length = Word(bytes.Read(lengthTag.Start, 4));
            if (length > 256 || namesTag.Length > 1 << 20)
                throw _file.Damaged($"the field names of {name} are impossible");
            fields = [.. bytes.Read(namesTag.Start, (int)namesTag.Length)
                .Chunk((int)Math.Max(1, length)).Select(field => "." + Encoding.UTF8.GetString(field).Split('\0')[0])];
            offset = namesTag.Next;
        }

        var cells = new List<IReadOnlyList<StoredArray>>();
        for (long cell = 0; cell < count && fields.Length > 0; cell++)
        {
            var arrays = new List<StoredArray>();
            foreach (string field in fields)
            {
                var tag = ReadTag(bytes, offset, end);
                arrays.AddRange(ReadMatrix(bytes, tag, field, depth + 1, () => bytes));
                offset = tag.Next;
            }

            cells.Add(arrays);
        }

        return [.. CellArray.Gather(name, shape, cells, isStruct)];
    }

    private readonly record struct Tag(uint Type, long Start, long Length, bool IsSmall = false)
    {
        public long End => Start + Length;

        /// <summary>Elements are padded to eight bytes.</summary>
        public long Next => IsSmall ? Start + 4 : Start + (Length + 7) / 8 * 8;
    }
}
