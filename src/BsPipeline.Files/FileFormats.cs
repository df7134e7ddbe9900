namespace BsPipeline.Csi;

/// <summary>A format of named or shaped arrays. Its function gives null for a file of another format.</summary>
internal sealed record ArrayFormat(string Name, Func<InputFile, IReadOnlyList<StoredArray>?> TryList);

/// <summary>A format that says itself what is a slot, a user and an antenna. Its function gives null for another's.</summary>
internal sealed record SlotFormat(string Name, Func<InputFile, ChannelFileOptions, Settings, ISlotReader?> TryOpen);

/// <summary>The file formats. An input is read by the first that recognises its content.</summary>
internal static class FileFormats
{
    private static readonly ArrayFormat[] ArrayFormats =
    [
        new("NumPy", NpyFormat.TryList),
        new("NumPy", NpzFormat.TryList),
        new("MATLAB", MatFormat.TryList),
        new("HDF5", Hdf5Format.TryList),
        new("text matrix", TextMatrix.TryList),
    ];

    // The last takes whatever is left, and explains what it misses.
    private static readonly SlotFormat[] SlotFormats =
    [
        new("a recording", RecordingReader.TryOpen),
        new("a ray trace", QdTrace.TryOpen),
        new("a ray trace", QdText.TryOpen),
        new("a ray trace", InSiteTrace.TryOpen),
        new("CSV", ChannelCsv.Open),
    ];

    // The first also writes the files whose names none claims.
    private static readonly IArrayWriter[] Writers =
    [
        new NpzWriter(),
        new MatWriter(),
    ];

    /// <summary>What can be read, for help texts.</summary>
    public static string Readable => Wording.AnyOf(ArrayNames.Concat(SlotFormats.Select(format => format.Name).Reverse()));

    /// <summary>What can be written other than by default, for help texts.</summary>
    public static string Writable =>
        Wording.AnyOf(Writers.Skip(1).Select(writer => $"as {writer.Name} if it ends in {writer.Extension}"));

    private static IEnumerable<string> ArrayNames => ArrayFormats.Select(format => format.Name);

    public static ISlotReader OpenChannels(InputFile file, ChannelFileOptions options, Settings settings, bool inFolder = false)
    {
        var reader = file.Guard(() => ListArrays(file) is { } arrays
            ? OpenArray(file, ArrayChoice.Pick(file, arrays, options, settings) with { IsInFolder = inFolder }, options, settings)
            : OpenSlots(file, options, settings));
        var unused = reader is ArrayReader ? options.Trace with { Links = null, BaseStation = null } : options.Trace;
        if (reader is not TraceReader && unused != new TraceOptions())
            throw file.Error("it is not a ray trace; leave out the settings of one, such as the arrays and the carrier");
        return reader;
    }

    /// <summary>The links of a Q-D trace, or else a file for each slot.</summary>
    public static ISlotReader OpenFolder(InputPath folder, ChannelFileOptions options, Settings settings)
    {
        var files = FilesIn(folder);
        if (files.FindAll(QdText.IsLink) is not { Count: > 0 } links)
            return new FolderReader(SlotFolder.Of(folder, files), options, settings);
        RefuseArraySettings(folder, options, settings);
        return QdText.OpenFolder(folder, links, options, settings);
    }

    /// <summary>Those of a folder's files that hold its channels.</summary>
    public static IReadOnlyList<string> FilesRead(InputPath folder)
    {
        var files = FilesIn(folder);
        return files.FindAll(QdText.IsLink) is { Count: > 0 } links ? links : SlotFolder.Of(folder, files).Slots;
    }

    /// <summary>Null for a file that does not hold named or shaped arrays.</summary>
    public static IReadOnlyList<StoredArray>? ListArrays(InputFile file)
    {
        if (file.Bytes.Length == 0)
            throw file.Error("it is empty; write it again");
        ForeignFormats.Refuse(file);
        return ArrayFormats.Select(format => format.TryList(file)).FirstOrDefault(arrays => arrays is not null);
    }

    public static IArrayWriter WriterFor(string path) =>
        Writers.FirstOrDefault(writer => path.EndsWith(writer.Extension, StringComparison.OrdinalIgnoreCase), Writers[0]);

    private static List<string> FilesIn(InputPath folder)
    {
        PythonFormats.RefuseZarr(folder);
        return SlotFolder.Files(QdScenario.TracesIn(folder.Path) ?? folder.Path);
    }

    private static ArrayReader OpenArray(InputFile file, StoredArray array, ChannelFileOptions options, Settings settings) =>
        new(file, array, AxisMap.For(file, array, options, settings), options, settings);

    private static ISlotReader OpenSlots(InputFile file, ChannelFileOptions options, Settings settings)
    {
        RefuseArraySettings(file, options, settings);
        return SlotFormats.Select(format => format.TryOpen(file, options, settings)).First(reader => reader is not null)!;
    }

    private static void RefuseArraySettings(InputPath input, ChannelFileOptions options, Settings settings)
    {
        if (options.Axes is null && options.Variable is null)
            return;
        string given = options.Axes is null ? nameof(options.Variable) : nameof(options.Axes);
        throw input.Error($"it is not a {Wording.AnyOf(ArrayNames)} file; leave out {settings[given]}");
    }
}
