using System.Buffers.Binary;

namespace BsPipeline.Csi;

/// <summary>
/// What GNU Radio's ZeroMQ sinks put before the items when they pass tags: a magic number, the count of items sent before, and
/// the tags. A tag is an offset and three serialised values, which have to be walked because nothing gives their length.
/// </summary>
/// <param name="Bytes">Its length.</param>
/// <param name="FirstItem">The number of the message's first item in the whole stream.</param>
internal readonly record struct GnuRadioHeader(int Bytes, long FirstItem)
{
    private const int FixedBytes = 19;

    private static ReadOnlySpan<byte> Magic => [0xF0, 0x5F, 0x01];

    // By a uniform vector's type: unsigned and signed integers, then real and complex floating point.
    private static ReadOnlySpan<byte> ElementBytes => [1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16];

    /// <summary>Null unless the message starts with a whole one.</summary>
    public static GnuRadioHeader? Find(ReadOnlySpan<byte> message)
    {
        if (message.Length < FixedBytes || !message.StartsWith(Magic))
            return null;
        long firstItem = BinaryPrimitives.ReadInt64LittleEndian(message[3..]), at = FixedBytes;
        for (ulong tags = BinaryPrimitives.ReadUInt64LittleEndian(message[11..]); tags > 0 && at <= message.Length; tags--)
        {
            at += sizeof(ulong);
            for (long values = 3; values > 0 && at <= message.Length; values--)
            {
                var (bytes, parts) = Measure(message[(int)at..]);
                at += bytes;
                values += parts;
            }
        }

        return at <= message.Length && firstItem >= 0 ? new((int)at, firstItem) : null;
    }

    /// <summary>
    /// A value's own bytes, and how many further values it holds. What cannot be read is longer than the message.
    /// </summary>
    private static (long Bytes, long Parts) Measure(ReadOnlySpan<byte> value) => value switch
    {
        // True, false and nil.
        [0 or 1 or 6, ..] => (1, 0),

        // A symbol.
        [2, var high, var low, ..] => (3 + (high << 8 | low), 0),

        // A 32-bit integer; a double or a 64-bit integer; a complex number.
        [3, ..] => (5, 0),
        [4 or 11 or 13, ..] => (9, 0),
        [5, ..] => (17, 0),

        // A pair or a dictionary's link; a vector or a tuple.
        [7 or 9, ..] => (1, 2),
        [8 or 12, _, _, _, _, ..] => (5, BinaryPrimitives.ReadUInt32BigEndian(value[1..])),

        // A uniform vector.
        [10, < 12 and var type, _, _, _, _, var padding, ..] =>
            (7 + padding + (long)ElementBytes[type] * BinaryPrimitives.ReadUInt32BigEndian(value[2..]), 0),
        _ => (value.Length + 1L, 0),
    };
}
