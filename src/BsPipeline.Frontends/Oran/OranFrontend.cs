using System.Buffers.Binary;
using System.Net.Sockets;

namespace BsPipeline.Frontends;

/// <summary>Sends O-RAN control-plane messages over UDP, or captures them as Ethernet frames in a pcap file.</summary>
internal sealed class OranFrontend : IRfFrontend, IRadioLink, IDisposable
{
    private const int RecordBytes = 16, EthernetBytes = 14, MinEthernetPayload = 46;

    private readonly OranEncoder _encoder;
    private readonly OranFormat _format;
    private readonly OutputFile? _capture;
    private readonly Socket? _socket;
    private readonly byte[] _record;
    private readonly bool _mutes;
    private long _nextSlot;

    /// <summary>A capture is muted only when it stands in for a radio in real time.</summary>
    public OranFrontend(string target, WireAddress? address, BeamformerOptions options, OranFormat format, bool realTime)
    {
        Name = $"oran:{target}";
        _format = format;
        _mutes = realTime || address is not null;
        _encoder = new(options, format, address is null ? Capture : Transmit);
        _record = new byte[RecordBytes + EthernetBytes + format.MaxMessageBytes];
        if (address is not null)
        {
            _socket = Connect(address);
            return;
        }

        // Version 2.4 with microseconds, frames of up to 256 KiB, on Ethernet.
        _capture = OutputFile.Growing(target);
        _capture.Stream.Write(Convert.FromHexString("D4C3B2A1" + "02000400" + "0000000000000000" + "00000400" + "01000000"));
    }

    public string Name { get; }

    public bool IsUrgent => _socket is not null;

    public bool DropsLateSlots => true;

    public TimeSpan MostAge => _socket is null ? TimeSpan.MaxValue : SocketFrontend.Stale;

    public void Apply(BeamConfiguration beams, CsiFrame csi)
    {
        _nextSlot = beams.Slot + 1;
        if (!beams.IsLate)
            _encoder.Encode(beams);
    }

    public void Mute()
    {
        if (_mutes)
            _encoder.EncodeSilence(_nextSlot);
    }

    /// <summary>UDP acknowledges nothing. It only tells, a moment later, when nobody listens.</summary>
    public LinkStatus Check() =>
        _socket?.GetSocketOption(SocketOptionLevel.Socket, SocketOptionName.Error) is null or 0
            ? LinkStatus.Delivered
            : LinkStatus.Broken;

    public void Complete() => _capture?.Commit();

    public void Dispose()
    {
        _capture?.Dispose();
        _socket?.Dispose();
    }

    private static Socket Connect(WireAddress address)
    {
        var socket = new Socket(SocketType.Dgram, ProtocolType.Udp);
        try
        {
            socket.Connect(address.Host, address.Port);
            return socket;
        }
        catch (SocketException e)
        {
            socket.Dispose();
            throw new BadInputException(
                $"The front end oran:{address} cannot be reached ({e.Message.TrimEnd('.')}); check the address.", e);
        }
    }

    private void Transmit(ReadOnlySpan<byte> message, long slot)
    {
        _socket!.Send(message, SocketFlags.None, out var error);
        if (error != SocketError.Success)
        {
            throw error == SocketError.ConnectionRefused
                ? SocketFrontend.NobodyListens
                : new IOException($"Sending failed: {error}.");
        }
    }

    /// <summary>A packet's time is its slot's, counted from slot 0.</summary>
    private void Capture(ReadOnlySpan<byte> message, long slot)
    {
        int length = EthernetBytes + Math.Max(message.Length, MinEthernetPayload);
        ulong microseconds = (ulong)slot * 1000 / (ulong)_format.SlotsPerSubframe;
        var record = _record.AsSpan(0, RecordBytes + length);
        BinaryPrimitives.WriteUInt32LittleEndian(record, (uint)(microseconds / 1_000_000));
        BinaryPrimitives.WriteUInt32LittleEndian(record[4..], (uint)(microseconds % 1_000_000));
        BinaryPrimitives.WriteInt32LittleEndian(record[8..], length);
        BinaryPrimitives.WriteInt32LittleEndian(record[12..], length);

        // Two locally administered addresses, and eCPRI's type.
        ReadOnlySpan<byte> ethernet = [2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1, 0xAE, 0xFE];
        ethernet.CopyTo(record[RecordBytes..]);
        message.CopyTo(record[(RecordBytes + EthernetBytes)..]);
        record[(RecordBytes + EthernetBytes + message.Length)..].Clear();
        _capture!.Append(record);
    }
}
