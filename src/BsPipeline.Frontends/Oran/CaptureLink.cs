using System.Buffers.Binary;

namespace BsPipeline.Frontends;

/// <summary>
/// Ethernet frames in a pcap file. A packet's time is that of the slot in which it is sent, counted from slot 0.
/// </summary>
internal sealed class CaptureLink : IOranLink
{
    private const int RecordBytes = 16;

    private readonly OutputFile _file;
    private readonly OranFormat _format;
    private readonly EthernetFraming _framing;
    private readonly byte[] _record;

    public CaptureLink(string path, OranFormat format, EthernetFraming framing)
    {
        _format = format;
        _framing = framing;
        _record = new byte[RecordBytes + EthernetFraming.MaxHeaderBytes + format.MaxMessageBytes];

        // Version 2.4 with microseconds, frames of up to 256 KiB, on Ethernet.
        _file = OutputFile.Growing(
            path, Convert.FromHexString("D4C3B2A1" + "02000400" + "0000000000000000" + "00000400" + "01000000"));
    }

    /// <summary>Locally administered, as is the source.</summary>
    public static byte[] UsualDestination => [2, 0, 0, 0, 0, 2];

    public bool IsLive => false;

    public void Send(ReadOnlySpan<byte> message, long slot)
    {
        int length = _framing.Write([2, 0, 0, 0, 0, 1], message, _record.AsSpan(RecordBytes));
        ulong microseconds = (ulong)(slot - _format.SlotAdvance) * 1000 / (ulong)_format.SlotsPerSubframe;
        var record = _record.AsSpan(0, RecordBytes + length);
        BinaryPrimitives.WriteUInt32LittleEndian(record, (uint)(microseconds / 1_000_000));
        BinaryPrimitives.WriteUInt32LittleEndian(record[4..], (uint)(microseconds % 1_000_000));
        BinaryPrimitives.WriteInt32LittleEndian(record[8..], length);
        BinaryPrimitives.WriteInt32LittleEndian(record[12..], length);
        _file.Append(record);
    }

    public void Complete() => _file.Commit();

    public void Dispose() => _file.Dispose();
}
