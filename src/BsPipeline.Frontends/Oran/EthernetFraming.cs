using System.Buffers.Binary;

namespace BsPipeline.Frontends;

/// <summary>Puts eCPRI messages into Ethernet frames, with an 802.1Q tag if there is a VLAN.</summary>
internal sealed record EthernetFraming(byte[] Destination, int? Vlan, int Priority)
{
    public const int MaxHeaderBytes = 18;

    private const int MinPayloadBytes = 46;
    private const ushort TagType = 0x8100, EcpriType = 0xAEFE;

    /// <summary>Returns the frame's length, without the checksum that the interface adds.</summary>
    public int Write(ReadOnlySpan<byte> source, ReadOnlySpan<byte> message, Span<byte> frame)
    {
        Destination.CopyTo(frame);
        source.CopyTo(frame[6..]);
        int at = 12;
        if (Vlan is { } vlan)
        {
            BinaryPrimitives.WriteUInt16BigEndian(frame[at..], TagType);
            BinaryPrimitives.WriteUInt16BigEndian(frame[(at + 2)..], (ushort)(Priority << 13 | vlan));
            at += 4;
        }

        BinaryPrimitives.WriteUInt16BigEndian(frame[at..], EcpriType);
        var payload = frame.Slice(at + 2, Math.Max(message.Length, MinPayloadBytes));
        message.CopyTo(payload);
        payload[message.Length..].Clear();
        return at + 2 + payload.Length;
    }
}
