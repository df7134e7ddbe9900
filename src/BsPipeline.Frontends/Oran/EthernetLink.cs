using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text;

namespace BsPipeline.Frontends;

/// <summary>Frames on a network interface, through Linux's packet socket.</summary>
internal sealed class EthernetLink : IOranLink
{
    // The requests of netdevice(7). Each takes the interface's name and answers behind it.
    private const uint GetFlags = 0x8913, GetMtu = 0x8921, GetAddress = 0x8927, GetIndex = 0x8933;
    private const int NameBytes = 16, RequestBytes = 40, UpAndRunning = 0x41;

    private readonly string _name;
    private readonly Socket _socket;
    private readonly EthernetFraming _framing;
    private readonly byte[] _request = new byte[RequestBytes], _source, _frame;

    public EthernetLink(string name, int mtu, EthernetFraming framing)
    {
        _name = name;
        _framing = framing;
        _frame = new byte[EthernetFraming.MaxHeaderBytes + mtu];
        _socket = Open();
        try
        {
            if (Encoding.UTF8.GetByteCount(name) >= NameBytes || !TryAsk(GetIndex))
                throw Refusal("there is no such interface; `ip link` lists them");
            _socket.Bind(new InterfaceEndPoint(Answer));
            if (TryAsk(GetMtu) && Answer < mtu)
                throw Refusal($"the interface's MTU is {Answer}; raise it to {mtu}, or add ?mtu={Answer}");
            _source = TryAsk(GetAddress) ? _request[(NameBytes + 2)..(NameBytes + 8)] : new byte[6];
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    private int Answer => MemoryMarshal.Read<int>(_request.AsSpan(NameBytes));

    /// <summary>Without a carrier the system drops frames and reports success.</summary>
    public void Begin()
    {
        if (HasFailed())
            throw new IOException($"The link of {_name} is down.");
    }

    public void Send(ReadOnlySpan<byte> message, long slot)
    {
        _socket.Send(_frame.AsSpan(0, _framing.Write(_source, message, _frame)), SocketFlags.None, out var error);
        if (error == SocketError.Success)
            return;

        // An interface that was unplugged comes back under a new index.
        if (TryAsk(GetIndex))
            _socket.Bind(new InterfaceEndPoint(Answer));
        throw new IOException($"Sending on {_name} failed: {error}.");
    }

    public bool HasFailed() => !TryAsk(GetFlags) || (Answer & UpAndRunning) != UpAndRunning;

    public void Dispose() => _socket.Dispose();

    [DllImport("libc", EntryPoint = "ioctl")]
    private static extern int Control(SafeHandle socket, nuint request, [In, Out] byte[] argument);

    /// <summary>With protocol 0 the socket receives nothing.</summary>
    private Socket Open()
    {
        if (!OperatingSystem.IsLinux())
            throw Refusal("raw Ethernet needs Linux; use udp:// or a capture");
        try
        {
            return new(AddressFamily.Packet, SocketType.Raw, ProtocolType.Unspecified) { SendTimeout = 100 };
        }
        catch (SocketException e)
        {
            throw Refusal($"the system refused a packet socket ({e.Message.TrimEnd('.')}); grant CAP_NET_RAW");
        }
    }

    private bool TryAsk(uint request)
    {
        Array.Clear(_request);
        Encoding.UTF8.GetBytes(_name, _request);
        return Control(_socket.SafeHandle, request, _request) == 0;
    }

    private BadInputException Refusal(string cause) => new($"The front end oran:eth://{_name} cannot be opened: {cause}.");

    /// <summary>A sockaddr_ll.</summary>
    private sealed class InterfaceEndPoint(int index) : EndPoint
    {
        public override AddressFamily AddressFamily => AddressFamily.Packet;

        public override EndPoint Create(SocketAddress socketAddress) => this;

        public override SocketAddress Serialize()
        {
            var address = new SocketAddress(AddressFamily.Packet, 20);
            MemoryMarshal.Write(address.Buffer.Span[4..], index);
            return address;
        }
    }
}
