namespace BsPipeline.Csi;

/// <summary>Tells a file's format from its first bytes.</summary>
internal static class FileFormats
{
    public static ISlotReader OpenChannels(InputFile file, ChannelFileOptions options, Settings settings)
    {
        if (file.Bytes.ReadUpTo(0, 4).AsSpan().SequenceEqual(WireHeader.MagicBytes))
            return new RecordingReader(file);
        var array = ArrayChoice.Pick(file, ListArrays(file), options.Variable, settings);
        return new ArrayReader(file, array, AxisMap.For(file, array, options, settings));
    }

    public static IReadOnlyList<StoredArray> ListArrays(InputFile file)
    {
        byte[] start = file.Bytes.ReadUpTo(0, 8);
        if (start.AsSpan().StartsWith(NpyFormat.Magic))
            return [NpyFormat.Parse(file, "", file.Bytes)];
        if (start.AsSpan().StartsWith("PK"u8))
            return NpzFormat.List(file);
        throw file.Error(start.Length == 0 ? "it is empty; write it again" : "it is not in a known format; use a NumPy .npy or .npz file");
    }
}
