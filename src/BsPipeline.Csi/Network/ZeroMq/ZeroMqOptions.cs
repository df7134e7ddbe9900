namespace BsPipeline.Csi;

/// <summary>How bare samples are written.</summary>
internal enum RawFormat
{
    Complex64,
    Int16,
}

/// <summary>What may follow a question mark in the address of a source that connects to a sink.</summary>
internal sealed record ZeroMqOptions
{
    private const string Owner = "The source";

    /// <summary>Null when the messages hold frames.</summary>
    public RawFormat? Raw { get; set; }

    /// <summary>What a unit of 16-bit samples is worth.</summary>
    public double? Scale { get; set; }

    /// <summary>True to solve every frame, without a deadline, and let the sender wait.</summary>
    public bool LockStep { get; set; }

    public static ZeroMqOptions Of(Query query)
    {
        var options = query.Bind<ZeroMqOptions>(Owner);
        var names = Query.Names(Owner);
        bool hasIntegers = options.Raw == RawFormat.Int16;
        names.Require(hasIntegers || options.Scale is null, nameof(Scale), options.Scale, "it needs raw=int16");
        names.InRange(nameof(Scale), options.Scale ?? 1, 1e-30, 1e30);
        return options;
    }
}
