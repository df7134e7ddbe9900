namespace BsPipeline.Csi;

/// <summary>Tells a file's format from its content.</summary>
internal static class FileFormats
{
    public static ISlotReader OpenChannels(InputFile file, ChannelFileOptions options, Settings settings)
    {
        ISlotReader reader;
        if (ListArrays(file) is { } arrays)
        {
            var array = ArrayChoice.Pick(file, arrays, options.Variable, settings);
            reader = new ArrayReader(file, array, AxisMap.For(file, array, options, settings), options, settings);
        }
        else
        {
            if (options.Axes is not null || options.Variable is not null)
            {
                throw file.Error(
                    $"it is not a NumPy, MATLAB or HDF5 file; leave out {settings[options.Axes is null ? nameof(options.Variable) : nameof(options.Axes)]}");
            }

            reader = OpenOther(file, options, settings);
        }

        if (reader is not TraceReader && options.Trace != new TraceOptions())
            throw file.Error("it is not a ray trace; leave out the arrays, links and carrier");
        return reader;
    }

    /// <summary>Null for a file that does not hold named or shaped arrays.</summary>
    public static IReadOnlyList<StoredArray>? ListArrays(InputFile file)
    {
        byte[] start = file.Bytes.ReadUpTo(0, MatFormat.HeaderBytes);
        if (start.Length == 0)
            throw file.Error("it is empty; write it again");
        if (start.AsSpan().StartsWith(NpyFormat.Magic))
            return [NpyFormat.Parse(file, "", file.Bytes)];
        if (start.AsSpan().StartsWith("PK\x03\x04"u8) || start.AsSpan().StartsWith("PK\x05\x06"u8))
            return NpzFormat.List(file);
        if (Hdf5Format.Recognises(file))
            return Hdf5Format.List(file, isMatlab: MatFormat.HasHeader(start));
        if (MatFormat.HasHeader(start))
            return MatFormat.List(file);
        return start.AsSpan().StartsWith("MATLAB"u8) && start.Length < MatFormat.HeaderBytes ? throw file.Truncated("it ends inside its header") : null;
    }

    private static ISlotReader OpenOther(InputFile file, ChannelFileOptions options, Settings settings)
    {
        if (file.Bytes.ReadUpTo(0, 4).AsSpan().SequenceEqual(WireHeader.MagicBytes))
        {
            return options is { Uplink: false, Subbands: null }
                ? new RecordingReader(file)
                : throw file.Error($"a recording is read as it is; leave out {settings[options.Uplink ? nameof(options.Uplink) : nameof(options.Subbands)]}");
        }

        char[] start = new char[4096];
        using (var text = TextInput.Open(file))
            start = start[..text.ReadBlock(start)];
        var trace = settings.Section(nameof(options.Trace));
        if (start.AsSpan().TrimStart() is ['{' or '[', ..] or ['/', '/' or '*', ..])
            return new TraceReader(file, QdTrace.Read(file, options.Trace, trace), options, settings);
        if (InSiteTrace.Recognises(new string(start)))
            return new TraceReader(file, InSiteTrace.Read(file, options.Trace, trace), options, settings);
        return ChannelCsv.Open(file, options, settings);
    }
}
