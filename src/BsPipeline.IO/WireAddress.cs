using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace BsPipeline.IO;

/// <summary>SCHEME://HOST:PORT or unix://PATH. Without a host it is the loopback address.</summary>
internal sealed record WireAddress(string Scheme, string Host, int Port)
{
    public bool IsUnix => Scheme == "unix";

    public bool IsLocal => IsUnix || IsLoopback(Host);

    public EndPoint EndPoint => this switch
    {
        { IsUnix: true } => new UnixDomainSocketEndPoint(Host),
        _ when IPAddress.TryParse(Host, out var address) => new IPEndPoint(address, Port),
        _ => new DnsEndPoint(Host, Port),
    };

    public string ZeroMq => $"tcp://{HostAndPort}";

    private string HostAndPort => Host.Contains(':', StringComparison.Ordinal) ? $"[{Host}]:{Port}" : $"{Host}:{Port}";

    public static bool IsLoopback(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
        || (IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address));

    public static WireAddress Parse(string text, string setting, params string[] schemes)
    {
        const int LongestUnixPath = 103;
        if (text.Split("://", 2) is [var prefix, { Length: > 0 } rest]
            && prefix.ToLowerInvariant() is var scheme && schemes.Contains(scheme))
        {
            if (scheme == "unix")
            {
                return System.Text.Encoding.UTF8.GetByteCount(rest) <= LongestUnixPath
                    ? new(scheme, rest, 0)
                    : throw new BadInputException($"{setting} has too long a socket path; use at most {LongestUnixPath} bytes.");
            }

            int colon = rest.LastIndexOf(':');
            string host = colon < 0 ? "" : rest[..colon].Trim('[', ']');
            host = host.Length == 0 || host.Equals("localhost", StringComparison.OrdinalIgnoreCase) ? "127.0.0.1" : host;
            bool hasPort = ushort.TryParse(rest.AsSpan(colon + 1), CultureInfo.InvariantCulture, out ushort port);
            if (hasPort && Uri.CheckHostName(host) != UriHostNameType.Unknown)
                return new(scheme, host, port);
        }

        var forms = schemes.Select(name => name == "unix" ? "unix://PATH" : $"{name}://HOST:PORT");
        throw new BadInputException($"{setting} is '{text}'; give one of {string.Join(", ", forms)}.");
    }

    public override string ToString() => $"{Scheme}://{(IsUnix ? Host : HostAndPort)}";
}
