using PureHDF.Filters;

namespace BsPipeline.Csi;

/// <summary>Unpacks h5py's lzf: runs of literal bytes, and copies of what was unpacked up to 8 KiB before.</summary>
internal sealed class LzfFilter : IH5Filter
{
    public const ushort Id = 32000;

    private const int MaxLiteralControl = 31, LongCopy = 7;

    // Three bytes unpack to 264 at most.
    private const int MaxGrowth = 88;

    /// <summary>While a dataset is read that was shuffled before it was packed, the size of its elements.</summary>
    public static AsyncLocal<uint?> ShuffledBytes { get; } = new();

    public ushort FilterId => Id;

    public string Name => "lzf";

    public Memory<byte> Filter(FilterInfo info)
    {
        if (!info.Flags.HasFlag(H5FilterFlags.Decompress))
            throw new NotSupportedException("lzf is only read.");
        if (info.Buffer.Length < info.ChunkSize)
            return Unpack(info.Buffer.Span, info.ChunkSize);

        // A chunk that does not shrink is stored as it is, with a mark to skip this filter. PureHDF 2.2 skips the one before it.
        return ShuffledBytes.Value is { } size
            ? new ShuffleFilter().Filter(info with { Parameters = [size] })
            : info.Buffer.ToArray();
    }

    public uint[] GetParameters(uint[] chunkDimensions, uint typeSize, Dictionary<string, object>? options) => [];

    private static byte[] Unpack(ReadOnlySpan<byte> packed, int length)
    {
        byte[] unpacked = new byte[Math.Min(length, (long)MaxGrowth * packed.Length)];
        int done = 0;
        for (int at = 0; at < packed.Length;)
        {
            int control = packed[at++];
            if (control <= MaxLiteralControl)
            {
                packed.Slice(at, control + 1).CopyTo(unpacked.AsSpan(done));
                done += control + 1;
                at += control + 1;
                continue;
            }

            int end = done + 2 + (control >> 5) + (control >> 5 == LongCopy ? packed[at++] : 0);
            int distance = 1 + ((control & MaxLiteralControl) << 8 | packed[at++]);
            for (; done < end; done++)
                unpacked[done] = unpacked[done - distance];
        }

        return done == length ? unpacked : throw new InvalidDataException("An lzf chunk has the wrong length.");
    }
}
