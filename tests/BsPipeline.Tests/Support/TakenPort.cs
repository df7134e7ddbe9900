using System.Net;
using System.Net.Sockets;

namespace BsPipeline.Tests;

/// <summary>A loopback port that the test holds, so that a command that should have been refused reaches nobody else.</summary>
internal sealed class TakenPort : IDisposable
{
    private readonly TcpListener _tcp = new(IPAddress.Loopback, 0);
    private readonly UdpClient _udp = new(new IPEndPoint(IPAddress.Loopback, 0));

    public TakenPort() => _tcp.Start();

    /// <summary>Puts the port's number in place of the word PORT.</summary>
    public string Fill(string text)
    {
        var taken = text.Contains("udp://", StringComparison.Ordinal) ? _udp.Client.LocalEndPoint! : _tcp.LocalEndpoint;
        return text.Replace("PORT", $"{((IPEndPoint)taken).Port}", StringComparison.Ordinal);
    }

    public void Dispose()
    {
        _tcp.Dispose();
        _udp.Dispose();
    }
}
