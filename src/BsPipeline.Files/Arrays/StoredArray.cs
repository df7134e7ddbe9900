namespace BsPipeline.Csi;

/// <summary>An array in a file, before its axes have a meaning.</summary>
/// <param name="Name">Its variable, or empty when the file has no names.</param>
/// <param name="Shape">Its lengths, in the order that its own tool shows them.</param>
/// <param name="TypeName">Its element type, in its own tool's words.</param>
internal sealed record StoredArray(string Name, long[] Shape, string TypeName)
{
    /// <summary>A cell's name with a subscript for each dimension, as in H{1,2}.</summary>
    public string? LongName { get; init; }

    public bool IsComplex { get; init; }

    public bool ColumnMajor { get; init; }

    /// <summary>True when trailing axes of length 1 may have been dropped.</summary>
    public bool IsMatlab { get; init; }

    /// <summary>How many of the first axes count cells, each of which is stored by itself.</summary>
    public int CellAxes { get; init; }

    /// <summary>True when its cells are variables of their own, with numbered names.</summary>
    public bool IsSeries { get; init; }

    /// <summary>
    /// The axis along which its cells differ in length. The shorter ones are read as if they went on with zeros.
    /// </summary>
    public int? PaddedAxis { get; init; }

    /// <summary>What the names of a series say that its cells are.</summary>
    public Axis? CellMeaning { get; init; }

    /// <summary>Why it cannot be a channel, with the remedy; null when it is numeric.</summary>
    public string? Unusable { get; init; }

    /// <summary>The error for an unusable one that a command can convert.</summary>
    public BadInputException? Refusal { get; init; }

    /// <summary>What its writer called the axes after those that count cells; empty when it did not.</summary>
    public Func<string[]> AxisNames { get; init; } = () => [];

    /// <summary>True when the file itself says what the axes are.</summary>
    public bool HasNamedAxes { get; init; }

    /// <summary>True when it is one of a folder's files, which make the slots.</summary>
    public bool IsInFolder { get; init; }

    /// <summary>The file's own numbers for its users, in ascending order; null when they count from 0.</summary>
    public int[]? UserLabels { get; init; }

    /// <summary>What its format's reader had to leave out or assume.</summary>
    public IReadOnlyList<string> Doubts { get; init; } = [];

    /// <summary>All the arrays of its file.</summary>
    public IReadOnlyList<StoredArray> Beside { get; init; } = [];

    /// <summary>Its cells one by one, each under its full name.</summary>
    public Func<IEnumerable<StoredArray>> Cells { get; init; } = () => [];

    /// <summary>Unpacks it if need be, and says where its numbers are.</summary>
    public Func<IReadOnlyList<ArrayPart>> Open { get; init; } = () => [];

    public string ShapeText => $"({string.Join(", ", Shape)})";

    /// <summary>The same array, which keeps what its first <see cref="Open"/> gives.</summary>
    public StoredArray UnpackedOnce()
    {
        var parts = new Lazy<IReadOnlyList<ArrayPart>>(Open);
        return this with { Open = () => parts.Value };
    }

    public override string ToString() => $"{Name} {TypeName} {ShapeText}".TrimStart();
}

/// <summary>What one element of an <see cref="ArrayPart"/> holds.</summary>
internal enum PartContent
{
    Real,
    Imaginary,
    Pair,
}

/// <summary>A contiguous run of all of an array's real parts, imaginary parts or pairs.</summary>
internal sealed record ArrayPart(ByteStore Store, long Offset, NumberFormat Format, PartContent Content)
{
    /// <summary>Its cell, counted in column-major order.</summary>
    public int Cell { get; init; }

    public int ElementBytes => Format.Bytes * (Content == PartContent.Pair ? 2 : 1);

    /// <summary>The bytes of <see cref="Complex"/> numbers that were parsed from a file.</summary>
    public static ArrayPart InMemory(InputFile file, byte[] bytes) =>
        new(new MemoryBytes(file, bytes), 0, new('f', 8, !BitConverter.IsLittleEndian), PartContent.Pair);
}
