using System.Net;
using Microsoft.Extensions.Logging;
using OpenTelemetry;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace BsPipeline.Runtime;

/// <summary>The configured OTLP and Prometheus exporters. Disposing of them sends what is left.</summary>
internal sealed class Exporters : IDisposable
{
    private const int WarmUpMilliseconds = 1000;

    private readonly MeterProvider? _metrics;
    private readonly TracerProvider? _traces;
    private readonly int? _prometheusPort;

    public Exporters(PipelineOptions options, ILogger logger)
    {
        var telemetry = options.Telemetry;
        if (!telemetry.HasCollector && telemetry.PrometheusPort is null)
            return;
        if (OtelVariable.Read("OTEL_SDK_DISABLED") is { } off && off.Value.Equals("true", StringComparison.OrdinalIgnoreCase))
        {
            string port = telemetry.PrometheusPort is { } idle ? $" and Telemetry:PrometheusPort {idle} is not opened" : "";
            logger.Doubt($"{off.Name} is true, so no telemetry is exported{port}; unset it to export.");
            return;
        }

        _prometheusPort = telemetry.PrometheusPort;
        var resource = ResourceBuilder.CreateEmpty().AddService("bspipe").AddTelemetrySdk().AddEnvironmentVariableDetector();
        var watch = new CollectorWatch(logger);
        HashSet<string> warnings = [];
        _metrics = BuildMetrics(telemetry, resource, OtlpSignal.OfMetrics(telemetry, WarnOnce), watch);
        if (OtlpSignal.OfTraces(telemetry, WarnOnce) is { } traces)
        {
            _traces = Sdk.CreateTracerProviderBuilder().SetResourceBuilder(resource).AddSource(TelemetryOptions.SourceName)
                .AddOtlpExporter(otlp => traces.Aim(otlp, watch)).Build();
        }

        // Both signals read the general variables.
        void WarnOnce(string warning)
        {
            if (warnings.Add(warning))
                logger.Doubt(warning);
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

    private static MeterProvider? BuildMetrics(
        TelemetryOptions telemetry, ResourceBuilder resource, OtlpSignal? metrics, CollectorWatch watch)
    {
        if (metrics is null && telemetry.PrometheusPort is null)
            return null;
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

        if (metrics is not null)
        {
            builder.AddOtlpExporter((otlp, reader) =>
            {
                metrics.Aim(otlp, watch);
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
}
