using System.Globalization;
using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using OpenTelemetry.Exporter;

namespace BsPipeline.Runtime;

/// <summary>
/// How the metrics or the traces reach their collector. The keys give the address and the protocol. The rest comes from
/// OpenTelemetry's standard variables, of which a signal's own wins over the general one. The SDK would read only the general
/// ones, and would apply the certificates only to an HTTP client of its own.
/// </summary>
internal sealed class OtlpSignal
{
    private const string Prefix = "OTEL_EXPORTER_OTLP_";
    private const int UsualTimeoutMilliseconds = 2000;

    private readonly string _name, _collector;
    private readonly Uri _endpoint;
    private readonly OtlpProtocol _protocol;
    private readonly Action<string> _warn;
    private readonly SslClientAuthenticationOptions _tls = new();

    private OtlpSignal(string name, string? ownEndpoint, OtlpProtocol protocol, string collector, Action<string> warn)
    {
        (_name, _protocol, _collector, _warn) = (name, protocol, collector, warn);
        _endpoint = new(ownEndpoint ?? (protocol == OtlpProtocol.Http ? $"{collector.TrimEnd('/')}/v1/{name}" : collector));
    }

    public static OtlpSignal? OfMetrics(TelemetryOptions options, Action<string> warn) =>
        Of("metrics", options.OtlpMetricsEndpoint, options.OtlpMetricsProtocol, options, warn);

    public static OtlpSignal? OfTraces(TelemetryOptions options, Action<string> warn) =>
        options.TraceEverySlots > 0 ? Of("traces", options.OtlpTracesEndpoint, options.OtlpTracesProtocol, options, warn) : null;

    public void Aim(OtlpExporterOptions otlp, CollectorWatch watch)
    {
        otlp.Protocol = _protocol == OtlpProtocol.Http ? OtlpExportProtocol.HttpProtobuf : OtlpExportProtocol.Grpc;
        otlp.Endpoint = _endpoint;
        otlp.Headers = Headers();
        otlp.Compression = Compression();
        otlp.TimeoutMilliseconds = TimeoutMilliseconds();
        otlp.HttpClientFactory = () => watch.CreateClient(_collector, TimeSpan.FromMilliseconds(otlp.TimeoutMilliseconds), _tls);
    }

    /// <summary>Null if the signal has no collector, or if its certificates cannot be used.</summary>
    private static OtlpSignal? Of(string name, string? own, OtlpProtocol? protocol, TelemetryOptions options, Action<string> warn)
    {
        if ((own ?? options.OtlpEndpoint) is not { } collector)
            return null;
        var signal = new OtlpSignal(name, own, protocol ?? options.OtlpProtocol, collector, warn);
        return signal.TryLoadCertificates() ? signal : null;
    }

    private static X509Certificate2Collection Certificates(string path)
    {
        X509Certificate2Collection all = [];
        all.ImportFromPemFile(path);
        return all.Count > 0 ? all : throw new CryptographicException("It holds no certificate in PEM form.");
    }

    private static X509ChainPolicy TrustingOnly(string path)
    {
        // As for any other server, no revocation list is fetched.
        X509ChainPolicy policy = new()
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
        };
        policy.CustomTrustStore.AddRange(Certificates(path));
        return policy;
    }

    /// <summary>Without a file for the key, the key is looked for in the certificate's file.</summary>
    private static SslStreamCertificateContext Identity(string path, string? keyPath)
    {
        // Windows cannot use a key that was read from PEM until it has been through PKCS #12.
        using var read = X509Certificate2.CreateFromPemFile(path, keyPath);
        var own = X509CertificateLoader.LoadPkcs12(read.Export(X509ContentType.Pkcs12), password: null);
        return SslStreamCertificateContext.Create(own, Certificates(path), offline: true);
    }

    private bool TryLoadCertificates()
    {
        OtelVariable? authority = Read("CERTIFICATE"), client = Read("CLIENT_CERTIFICATE"), key = Read("CLIENT_KEY");
        if (_endpoint.Scheme != Uri.UriSchemeHttps)
        {
            if ((authority ?? client ?? key) is { } idle)
                _warn($"{idle.Name} has no effect, because {_collector} is not an https address.");
            return true;
        }

        if (client is null && key is not null)
            _warn($"{key.Name} has no effect, because {Prefix}CLIENT_CERTIFICATE is not set.");
        OtelVariable?[] loading = [authority];
        try
        {
            _tls.CertificateChainPolicy = authority is null ? null : TrustingOnly(authority.Value);
            loading = [client, key];
            _tls.ClientCertificateContext = client is null ? null : Identity(client.Value, key?.Value);
            return true;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            string files = string.Join(" and ", loading.OfType<OtelVariable>().Select(file => $"{file.Name} is '{file.Value}'"));
            _warn($"{files}, which cannot be used, so nothing is sent to {_collector}. {e.Message}");
            return false;
        }
    }

    /// <summary>They often hold a secret, so the warning does not quote them.</summary>
    private string? Headers()
    {
        var given = Read("HEADERS");
        if (given is null || given.Value.Trim(',').Split(',').All(header => Uri.UnescapeDataString(header).IndexOf('=') > 0))
            return given?.Value.Trim(',');
        _warn($"{given.Name} is ignored; write it as name=value, with commas between headers.");
        return null;
    }

    private OtlpExportCompression Compression()
    {
        var given = Read("COMPRESSION");
        string? kind = given?.Value.ToLowerInvariant();
        if (kind is not (null or "none" or "gzip"))
            _warn(given!.Ignored("choose gzip or none"));
        return kind == "gzip" ? OtlpExportCompression.GZip : OtlpExportCompression.None;
    }

    private int TimeoutMilliseconds()
    {
        if (Read("TIMEOUT") is not { } given)
            return UsualTimeoutMilliseconds;
        if (int.TryParse(given.Value, CultureInfo.InvariantCulture, out int milliseconds) && milliseconds > 0)
            return milliseconds;
        _warn(given.Ignored("give a positive number of milliseconds"));
        return UsualTimeoutMilliseconds;
    }

    private OtelVariable? Read(string suffix) =>
        OtelVariable.Read($"{Prefix}{_name.ToUpperInvariant()}_{suffix}") ?? OtelVariable.Read(Prefix + suffix);
}
