using System.IO.Hashing;

namespace BsPipeline.Research;

/// <summary>Names a file by its channels as they are read, so that jobs may keep it under different paths.</summary>
internal static class ChannelDigest
{
    public static string Of(ChannelFile file) => Of(file, step: 1);

    /// <summary>
    /// As journals without a whole digest have it: of a long file, only some slots. For a short one it is the same.
    /// </summary>
    public static string Sampled(ChannelFile file) => Of(file, step: 1 + file.Slots * file.Shape.Samples / (1 << 24));

    private static string Of(ChannelFile file, long step)
    {
        var shape = file.Shape;
        var hash = new XxHash64();
        var frame = CsiFrame.OfFrequencies(shape, SamplePrecision.Double);
        for (frame.Slot = 0; frame.Slot < file.Slots; frame.Slot += step)
        {
            file.Read(frame);
            hash.Append(frame.Bytes);
        }

        return $"{file.Slots},{shape.Subbands},{shape.Users},{shape.RxAntennas},{shape.TxAntennas},"
            + $"{hash.GetCurrentHashAsUInt64():x}";
    }
}
