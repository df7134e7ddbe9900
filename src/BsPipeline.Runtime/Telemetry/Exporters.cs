using System.Net;
using Microsoft.Extensions.Logging;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace BsPipeline.Runtime;

/// <summary>The configured OTLP and Prometheus exporters. Disposing of them sends what is left.</summary>
internal sealed class Exporters : IDisposable
{
    private const int TimeoutMilliseconds = 2000, WarmUpMilliseconds = 1000;

    private readonly MeterProvider? _metrics;
    private readonly TracerProvider? _traces;
    private readonly int? _prometheusPort;

    public Exporters(PipelineOptions options, ILogger logger)
    {
        var telemetry = options.Telemetry;
        if (telemetry.OtlpEndpoint is null && telemetry.PrometheusPort is null)
            return;

        _prometheusPort = telemetry.PrometheusPort;
        var resource = ResourceBuilder.CreateEmpty().AddService("bspipe").AddTelemetrySdk().AddEnvironmentVariableDetector();
        var watch = new CollectorWatch(telemetry.OtlpEndpoint ?? "", TimeSpan.FromMilliseconds(TimeoutMilliseconds), logger);
        _metrics = BuildMetrics(telemetry, resource, watch);
        if (telemetry.OtlpEndpoint is not null && telemetry.TraceEverySlots > 0)
        {
            _traces = Sdk.CreateTracerProviderBuilder().SetResourceBuilder(resource).AddSource(TelemetryOptions.SourceName)
                .AddOtlpExporter(otlp => Aim(otlp, telemetry, "v1/traces", watch)).Build();
        }
    }

    /// <summary>
    /// Exports and scrapes once. The first time compiles code for half a second, which during a run would starve the source.
    /// </summary>
    public void WarmUp()
    {
        _metrics?.ForceFlush(WarmUpMilliseconds);
        if (_prometheusPort is not { } port)
            return;
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        client.Timeout = TimeSpan.FromMilliseconds(WarmUpMilliseconds);
        OwnServer.TryGet(client, $"http://127.0.0.1:{port}/metrics");
    }

    public void Dispose()
    {
        _traces?.Dispose();
        _metrics?.Dispose();
    }

    private static MeterProvider BuildMetrics(TelemetryOptions telemetry, ResourceBuilder resource, CollectorWatch watch)
    {
        var builder = Sdk.CreateMeterProviderBuilder().SetResourceBuilder(resource).AddMeter(TelemetryOptions.SourceName);
        if (telemetry.PrometheusPort is { } port)
        {
            builder.AddPrometheusHttpListener(exporter =>
            {
                exporter.Host = "127.0.0.1";
                exporter.Port = port;
                exporter.ConfigureHttpListener = (_, listener) => listener.Prefixes.Add($"http://localhost:{port}/metrics/");
            });
        }

        if (telemetry.OtlpEndpoint is not null)
        {
            builder.AddOtlpExporter((otlp, reader) =>
            {
                Aim(otlp, telemetry, "v1/metrics", watch);
                reader.PeriodicExportingMetricReaderOptions.ExportIntervalMilliseconds = (int)(telemetry.ExportSeconds * 1000);
            });
        }

        try
        {
            return builder.Build();
        }
        catch (InvalidOperationException e) when (e.InnerException is HttpListenerException cause)
        {
            throw new BadInputException(
                $"Telemetry:PrometheusPort {telemetry.PrometheusPort} cannot be opened ({cause.Message.TrimEnd('.')}); "
                + "choose another port.",
                e);
        }
    }

    private static void Aim(OtlpExporterOptions otlp, TelemetryOptions telemetry, string signalPath, CollectorWatch watch)
    {
        bool http = telemetry.OtlpProtocol == OtlpProtocol.Http;
        otlp.Protocol = http ? OtlpExportProtocol.HttpProtobuf : OtlpExportProtocol.Grpc;
        otlp.Endpoint = new(http ? $"{telemetry.OtlpEndpoint!.TrimEnd('/')}/{signalPath}" : telemetry.OtlpEndpoint!);
        otlp.TimeoutMilliseconds = TimeoutMilliseconds;
        otlp.HttpClientFactory = watch.CreateClient;
    }
}
