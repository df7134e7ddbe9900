namespace BsPipeline.Tests;

[Trait("Category", "Process")]
[Trait("Category", "Slow")]
public sealed class OpenTelemetryVariableTests : WithFolder
{
    private const string Otlp = "OTEL_EXPORTER_OTLP_";
    private const string Endpoint = "OTEL_EXPORTER_OTLP_ENDPOINT", Protocol = "OTEL_EXPORTER_OTLP_PROTOCOL";

    private static readonly string[] Command = [Tool.Assembly, "run", "--SlotMicroseconds=2000", "--RealTime:Wait=sleep"];

    // With this timeout a busy machine loses no export.
    private static readonly (string, string) LongTimeout = ($"{Otlp}TIMEOUT", "60000");

    private readonly int _port = Tool.FreePort();

    [Theory]
    [InlineData("http", "", "/base/v1/metrics secret")]
    [InlineData("http", "http/protobuf", "/base/v1/traces secret")]
    [InlineData("grpc", "grpc", "metrics.v1.MetricsService/Export secret")]
    public void The_standard_variables_aim_the_exporter(string transport, string protocol, string export)
    {
        using var collector = Collector(transport);
        using var run = Start(
            [],
            (Endpoint, $"http://127.0.0.1:{_port}{(transport == "http" ? "/base/" : "")}"),
            (Protocol, protocol),
            ("OTEL_EXPORTER_OTLP_HEADERS", "x-key=secret"));
        Assert.EndsWith(export, collector.WaitForLine(export.Split(' ')[0]), StringComparison.Ordinal);
    }

    [Fact]
    public void Our_own_keys_win_over_them()
    {
        using var collector = Collector("http");
        using var run = Start(
            [$"--Telemetry:OtlpEndpoint=http://127.0.0.1:{_port}/own", "--Telemetry:OtlpProtocol=HTTP/protobuf"],
            (Endpoint, $"http://127.0.0.1:{_port}/other"),
            ($"{Otlp}METRICS_ENDPOINT", $"http://127.0.0.1:{_port}/other/v1/metrics"),
            ($"{Otlp}METRICS_PROTOCOL", "grpc"),
            (Protocol, "grpc"));
        Assert.StartsWith("/own/v1/", collector.WaitForLine("/v1/"), StringComparison.Ordinal);
    }

    [Fact]
    public void Bad_ones_are_warned_of_and_ignored()
    {
        using var run = Start(["--slots", "1"], (Endpoint, "127.0.0.1:1"), (Protocol, "http/json"));
        Assert.Matches(
            $"(?s){Endpoint} is '127.0.0.1:1' and is ignored.*{Protocol} is 'http/json'", run.Wait().Succeeded().Errors);
    }

    [Fact]
    public void Each_signals_own_variables_win_over_the_general_ones()
    {
        int tracesPort = Tool.FreePort();
        using Tool metrics = Collector("http"), traces = Collector("grpc", tracesPort);
        using var run = Start(
            [],
            ($"{Otlp}HEADERS", "x-key=general"),
            ($"{Otlp}METRICS_ENDPOINT", $"http://127.0.0.1:{_port}/as/given"),
            ($"{Otlp}METRICS_HEADERS", "x-key=own"),
            ($"{Otlp}METRICS_COMPRESSION", "gzip"),
            ($"{Otlp}TRACES_ENDPOINT", $"http://127.0.0.1:{tracesPort}"),
            ($"{Otlp}TRACES_PROTOCOL", "grpc"));
        Assert.Equal("/as/given own gzip", metrics.WaitForLine("/"));
        Assert.EndsWith("TraceService/Export general", traces.WaitForLine("/"), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("http", "", "/v1/metrics")]
    [InlineData("grpc", "METRICS_", "MetricsService/Export")]
    public void A_collector_with_a_private_authority_gets_the_client_certificate(string transport, string signal, string export)
    {
        using var collector = Collector(transport, tls: true);
        using var run = Start(
            [],
            (Endpoint, $"https://127.0.0.1:{_port}"),
            (Protocol, transport),
            ($"{Otlp}{signal}CERTIFICATE", In("ca.pem")),
            ($"{Otlp}{signal}CLIENT_CERTIFICATE", In("client.pem")),
            ($"{Otlp}{signal}CLIENT_KEY", In("client.key")));
        Assert.EndsWith($"{export} None", collector.WaitForLine("/"), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("other/ca.pem", "does not take the telemetry: .*certificate")]
    [InlineData("client.key", "OTLP_CERTIFICATE is '.*client.key', which cannot be used, so nothing is sent")]
    public void A_collector_that_cannot_be_trusted_gets_nothing(string authority, string warning)
    {
        Certificates.Write(Directory.CreateDirectory(In("other")).FullName);
        using var collector = Collector("http", tls: true);

        // The end of a run cancels an export that is still under way, so the run goes on until the warning has come.
        using var run = new Tool(
            "sh",
            ["-c", "exec \"$@\" 2>&1", "sh", Tool.Dotnet, .. Command],
            LongTimeout,
            (Endpoint, $"https://127.0.0.1:{_port}"),
            ($"{Otlp}CERTIFICATE", In(authority)),
            ($"{Otlp}CLIENT_CERTIFICATE", In("client.pem")),
            ($"{Otlp}CLIENT_KEY", In("client.key")));
        Assert.Matches(warning, run.WaitForLine($"https://127.0.0.1:{_port}"));
        run.WaitForLine("bit/s/Hz delivered");
        run.Signal("TERM").Succeeded();
        Assert.Equal("ready", collector.Signal("TERM").Output.Trim());
    }

    [Fact]
    public void A_disabled_SDK_does_not_keep_a_port_closed_in_silence()
    {
        using var run = Start(["--slots", "1", $"--Telemetry:PrometheusPort={_port}"], ("OTEL_SDK_DISABLED", "TRUE"));
        Assert.Matches($"OTEL_SDK_DISABLED is true.*PrometheusPort.* {_port} is not opened", run.Wait().Succeeded().Errors);
    }

    private static Tool Start(string[] flags, params (string, string)[] environment) =>
        new(Tool.Dotnet, [.. Command, .. flags], [LongTimeout, .. Tool.QuickStart, .. environment]);

    private Tool Collector(string transport, int? port = null, bool tls = false)
    {
        if (tls)
            Certificates.Write(Folder);
        string python = Tool.PythonWith(transport == "grpc" ? ["grpc"] : []);
        string[] arguments = ["-B", "tests/python/otlp_collector.py", transport, $"{port ?? _port}"];
        var collector = new Tool(python, tls ? [.. arguments, Folder] : arguments);
        collector.WaitForLine("ready");
        return collector;
    }
}
