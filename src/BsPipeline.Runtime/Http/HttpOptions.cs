namespace BsPipeline.Runtime;

/// <summary>The read-only web endpoints: /healthz, /readyz, /metrics and the live page.</summary>
public sealed record HttpOptions
{
    internal const int DashboardPort = 8470;

    /// <summary>The port; null for none, or for 8470 with the live page.</summary>
    public int? Port { get; set; }

    /// <summary>The address. Beyond loopback every request needs <see cref="ListenOptions.Token"/>.</summary>
    public string Host { get; set; } = "127.0.0.1";

    /// <summary>True to serve the live page.</summary>
    public bool Dashboard { get; set; }

    internal int? PortInUse => Port ?? (Dashboard ? DashboardPort : null);

    internal void Validate(Settings settings)
    {
        settings.InRange(nameof(Port), Port ?? 1, 1, ushort.MaxValue);
        bool usable = Host == "localhost" || Uri.CheckHostName(Host) == UriHostNameType.IPv4;
        settings.Require(usable, nameof(Host), Host, "give one of this machine's IPv4 addresses, such as 127.0.0.1");
    }
}
