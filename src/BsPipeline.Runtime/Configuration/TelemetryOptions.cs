using System.Runtime.Serialization;

namespace BsPipeline.Runtime;

/// <summary>OTLP's transports.</summary>
public enum OtlpProtocol
{
    /// <summary>Protobuf over HTTP, usually on port 4318.</summary>
    [EnumMember(Value = "http/protobuf")]
    Http,

    /// <summary>gRPC, usually on port 4317.</summary>
    Grpc,
}

/// <summary>Where metrics and traces go. Nothing is exported or listens unless it is set here.</summary>
public sealed record TelemetryOptions
{
    /// <summary>The name of the meter and of the activity source, for hosts that set up OpenTelemetry themselves.</summary>
    public const string SourceName = "BsPipeline";

    /// <summary>A collector's base address, such as http://127.0.0.1:4318.</summary>
    public string? OtlpEndpoint { get; set; }

    /// <summary>How to reach it.</summary>
    public OtlpProtocol OtlpProtocol { get; set; } = OtlpProtocol.Http;

    /// <summary>The whole address for the metrics alone, such as http://127.0.0.1:4318/v1/metrics.</summary>
    public string? OtlpMetricsEndpoint { get; set; }

    /// <summary>The protocol for the metrics alone.</summary>
    public OtlpProtocol? OtlpMetricsProtocol { get; set; }

    /// <summary>The whole address for the traces alone, such as http://127.0.0.1:4318/v1/traces.</summary>
    public string? OtlpTracesEndpoint { get; set; }

    /// <summary>The protocol for the traces alone.</summary>
    public OtlpProtocol? OtlpTracesProtocol { get; set; }

    /// <summary>The time between OTLP exports.</summary>
    public double ExportSeconds { get; set; } = 5;

    /// <summary>The port on which to serve /metrics on loopback. The HTTP endpoints pass it on to other machines.</summary>
    public int? PrometheusPort { get; set; }

    /// <summary>One slot in this many is traced; 0 for none.</summary>
    public int TraceEverySlots { get; set; } = 1000;

    internal bool HasCollector => (OtlpEndpoint ?? OtlpMetricsEndpoint ?? OtlpTracesEndpoint) is not null;

    internal static bool IsWebAddress(string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var uri) && uri.Scheme is "http" or "https";

    internal void Validate(Settings settings)
    {
        RequireAddress(settings, nameof(OtlpEndpoint), OtlpEndpoint, "");
        RequireAddress(settings, nameof(OtlpMetricsEndpoint), OtlpMetricsEndpoint, "/v1/metrics");
        RequireAddress(settings, nameof(OtlpTracesEndpoint), OtlpTracesEndpoint, "/v1/traces");
        settings.Defined(nameof(OtlpProtocol), OtlpProtocol);
        settings.Defined(nameof(OtlpMetricsProtocol), OtlpMetricsProtocol ?? default);
        settings.Defined(nameof(OtlpTracesProtocol), OtlpTracesProtocol ?? default);
        settings.InRange(nameof(ExportSeconds), ExportSeconds, 0.1, 3600);
        settings.InRange(nameof(PrometheusPort), PrometheusPort ?? 1, 1, ushort.MaxValue);
        settings.InRange(nameof(TraceEverySlots), TraceEverySlots, 0, int.MaxValue);
    }

    private static void RequireAddress(Settings settings, string name, string? text, string path) =>
        settings.Require(text is null || IsWebAddress(text), name, text, $"give an address such as http://127.0.0.1:4318{path}");
}
