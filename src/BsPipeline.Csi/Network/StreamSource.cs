using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace BsPipeline.Csi;

/// <summary>Listens for CSI on TCP or a Unix socket. It allocates for a connection, never for a frame.</summary>
internal sealed class StreamSource : NetworkSource
{
    private const int MaxConnections = 8;

    private readonly WireAddress _address;
    private readonly Socket _listener;
    private readonly List<Connection> _connections = new(MaxConnections);
    private readonly List<Socket> _readable = new(MaxConnections + 1), _writable = new(MaxConnections);
    private readonly Stack<Buffers> _spare = new();
    private int _turn;

    public StreamSource(
        WireAddress address,
        BeamformerOptions beams,
        CsiShape shape,
        SamplePrecision precision,
        double slotMicroseconds,
        ListenOptions options)
        : base(beams, shape, precision, slotMicroseconds, options)
    {
        _listener = Listen(address);
        _address = _listener.LocalEndPoint is IPEndPoint bound ? address with { Port = bound.Port } : address;
        _spare.Push(NewBuffers());
    }

    protected override Backlog Backlog { get; } = new(TimeProvider.System, TimeSpan.Zero);

    protected override Delivery? Receive(CsiFrame frame, int microseconds)
    {
        _readable.Clear();
        _writable.Clear();
        _readable.Add(_listener);
        foreach (var connection in _connections)
        {
            if (!connection.IsAwaitingLockStepReply)
                _readable.Add(connection.Socket);
            if (connection.HasUnsent)
                _writable.Add(connection.Socket);
        }

        Socket.Select(_readable, _writable.Count > 0 ? _writable : null, null, microseconds);
        Backlog.Looked(foundAny: _readable.Count > 0);
        if (_readable.Contains(_listener))
            Accept();
        _turn++;
        for (int left = _connections.Count; left > 0 && _connections.Count > 0; left--)
        {
            var connection = _connections[(left + (_turn & int.MaxValue)) % _connections.Count];
            if (_writable.Contains(connection.Socket))
                connection.Flush();
            if (_readable.Contains(connection.Socket))
            {
                if (Read(connection, frame) is { } delivery)
                    return delivery;
            }
            else if (connection.Received > 0
                && Stopwatch.GetElapsedTime(connection.LastHeard).TotalSeconds > Options.StallSeconds)
            {
                Close(connection, InputEvent.Stalled);
            }
        }

        return null;
    }

    public override string ToString() => $"listening on {_address}";

    public override void Dispose()
    {
        _connections.ForEach(connection => connection.Socket.Dispose());
        _listener.Dispose();
    }

    private static Socket Listen(WireAddress address)
    {
        if (address.EndPoint is DnsEndPoint)
            throw new BadInputException($"Source {address} names a host; give one of this machine's addresses.");

        // Only when it is named does .NET let TCP take a port whose last connections are still timing out.
        var protocol = address.IsUnix ? ProtocolType.Unspecified : ProtocolType.Tcp;
        var listener = new Socket(address.EndPoint.AddressFamily, SocketType.Stream, protocol);
        try
        {
            if (address.IsUnix)
                RemoveIfAbandoned(address);
            listener.Bind(address.EndPoint);
            listener.Listen();
            listener.Blocking = false;
            return listener;
        }
        catch (SocketException e)
        {
            listener.Dispose();
            string part = address.IsUnix ? "path" : "port or address";
            throw new BadInputException(
                $"Source {address} cannot be opened ({e.Message.TrimEnd('.')}); choose another {part}.", e);
        }
    }

    /// <summary>A killed process leaves its socket file behind. Only a socket that nobody answers is removed.</summary>
    private static void RemoveIfAbandoned(WireAddress address)
    {
        if (new FileInfo(address.Host) is not { Exists: true, Length: 0, LinkTarget: null })
            return;
        try
        {
            // An ordinary file opens; a socket does not.
            File.OpenHandle(address.Host, FileMode.Open, FileAccess.ReadWrite).Dispose();
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            using var probe = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
            try
            {
                probe.Connect(address.EndPoint);
            }
            catch (SocketException refused) when (refused.SocketErrorCode == SocketError.ConnectionRefused && e is IOException)
            {
                File.Delete(address.Host);
            }
        }
    }

    private Buffers NewBuffers() => new(new byte[WireHeader.Bytes + MaxPayloadBytes], new byte[MaxReplyBytes]);

    private void Accept()
    {
        Socket socket;
        try
        {
            socket = _listener.Accept();
            socket.Blocking = false;
            if (!_address.IsUnix)
                socket.NoDelay = true;
        }
        catch (SocketException)
        {
            // The client gave up first.
            return;
        }

        // Room is made at the cost of a connection that has never sent CSI, or else of the one that has been quiet longest.
        if (_connections.Count == MaxConnections)
        {
            var idlest = _connections.MinBy(connection => (connection.Buffers is not null, connection.LastHeard))!;
            Close(idlest, InputEvent.Disconnected);
        }

        _connections.Add(new(socket, Options));
        Events.Count(InputEvent.Connected);
    }

    /// <summary>Reads up to the end of one frame, or until there is nothing more.</summary>
    private Delivery? Read(Connection connection, CsiFrame frame)
    {
        while (true)
        {
            bool inHeader = connection.Received < WireHeader.Bytes;
            long missing = WireHeader.Bytes + (inHeader ? 0 : connection.Header.PayloadBytes) - connection.Received;
            if (missing == 0)
                return Complete(connection, frame);

            // A payload of the wrong shape goes through the buffer's start and is forgotten.
            var room = inHeader || Wants(connection.Header)
                ? connection.Input.AsSpan((int)connection.Received)
                : connection.Input;
            int count = connection.Socket.Receive(room[..(int)Math.Min(missing, room.Length)], SocketFlags.None, out var error);
            if (error is SocketError.WouldBlock or SocketError.Interrupted)
                return null;
            if (count <= 0)
                return Close(connection, connection.Received > 0 ? InputEvent.Truncated : InputEvent.Disconnected);
            connection.Received += count;
            connection.LastHeard = Stopwatch.GetTimestamp();
            if (inHeader && Examine(connection) is { } fault)
                return Close(connection, fault);
        }
    }

    private InputEvent? Examine(Connection connection)
    {
        if (connection.Received < WireHeader.Bytes)
        {
            var start = connection.Input.AsSpan(0, (int)Math.Min(connection.Received, 4));
            return WireHeader.MagicBytes.StartsWith(start) ? null : InputEvent.Garbage;
        }

        var fault = Screen(connection, connection.Input, out connection.Header);
        if (fault is null && connection.Header.Kind is WireKind.Csi or WireKind.SweepPart)
            connection.Buffers ??= _spare.TryPop(out var spare) ? spare : NewBuffers();
        return fault;
    }

    private Delivery? Complete(Connection connection, CsiFrame frame)
    {
        int payloadBytes = Wants(connection.Header) ? (int)connection.Header.PayloadBytes : 0;
        var payload = connection.Input.AsSpan(WireHeader.Bytes, payloadBytes);
        connection.Received = 0;
        var delivery = Take(connection, connection.Header, payload, frame);
        return connection.IsAuthorized ? delivery : Close(connection, null);
    }

    private Delivery? Close(Connection connection, InputEvent? reason)
    {
        if (reason is { } fault)
            Refuse(fault is InputEvent.Disconnected or InputEvent.Truncated ? null : connection, fault);
        if (connection.Buffers is { } buffers)
            _spare.Push(buffers);
        _connections.Remove(connection);
        connection.Close();
        return null;
    }

    private sealed record Buffers(byte[] Input, byte[] Unsent);

    private sealed class Connection(Socket socket, ListenOptions options) : Producer(options)
    {
        public WireHeader Header;

        private readonly byte[] _beforeFirstCsi = new byte[WireHeader.Bytes + MaxTokenBytes];
        private (int Start, int End) _unsent;
        private bool _closed;

        public Socket Socket => socket;

        public Buffers? Buffers { get; set; }

        public byte[] Input => Buffers?.Input ?? _beforeFirstCsi;

        /// <summary>Bytes of the current frame.</summary>
        public long Received { get; set; }

        public long LastHeard { get; set; } = Stopwatch.GetTimestamp();

        public bool HasUnsent => _unsent.Start < _unsent.End;

        /// <summary>In lock-step no reply may be lost, so the next frame waits until the last reply is out.</summary>
        public bool IsAwaitingLockStepReply => HasUnsent && Received == 0 && (Header.Flags & WireFlags.LockStep) != 0;

        public override bool TrySend(ReadOnlySpan<byte> frame)
        {
            Flush();
            if (_closed || HasUnsent)
                return _closed;
            var rest = frame[Send(frame)..];
            if (Buffers is { } buffers && rest.TryCopyTo(buffers.Unsent))
                _unsent = (0, rest.Length);
            return true;
        }

        public void Flush()
        {
            if (HasUnsent)
                _unsent.Start += Send(Buffers!.Unsent.AsSpan(_unsent.Start.._unsent.End));
        }

        public void Close()
        {
            _closed = true;
            _unsent = default;
            Buffers = null;
            socket.Dispose();
        }

        /// <summary>What a broken connection cannot take counts as sent. The next read finds the break.</summary>
        private int Send(ReadOnlySpan<byte> bytes)
        {
            int sent = socket.Send(bytes, SocketFlags.None, out var error);
            return error switch
            {
                SocketError.Success => sent,
                SocketError.WouldBlock => Math.Max(0, sent),
                _ => bytes.Length,
            };
        }
    }
}
