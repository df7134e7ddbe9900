using System.Net.Sockets;

namespace BsPipeline.Frontends;

/// <summary>A datagram for each message.</summary>
internal sealed class UdpLink : IOranLink
{
    private readonly Socket _socket = new(SocketType.Dgram, ProtocolType.Udp);

    public UdpLink(WireAddress address)
    {
        try
        {
            _socket.Connect(address.Host, address.Port);
        }
        catch (SocketException e)
        {
            _socket.Dispose();
            throw new BadInputException(
                $"The front end oran:{address} cannot be reached ({e.Message.TrimEnd('.')}); check the address.", e);
        }
    }

    /// <summary>The IP and UDP headers, which count toward the MTU.</summary>
    public static int OverheadBytes(WireAddress address) => address.Host.Contains(':', StringComparison.Ordinal) ? 48 : 28;

    public void Send(ReadOnlySpan<byte> message, long slot)
    {
        _socket.Send(message, SocketFlags.None, out var error);
        if (error == SocketError.ConnectionRefused)
            throw SocketFrontend.NobodyListens;
        if (error != SocketError.Success)
            throw new IOException($"Sending failed: {error}.");
    }

    public bool HasFailed() => _socket.GetSocketOption(SocketOptionLevel.Socket, SocketOptionName.Error) is not (null or 0);

    public void Dispose() => _socket.Dispose();
}
