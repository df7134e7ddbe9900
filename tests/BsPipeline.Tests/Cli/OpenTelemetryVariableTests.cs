namespace BsPipeline.Tests;

[Trait("Category", "Process")]
[Trait("Category", "Slow")]
public sealed class OpenTelemetryVariableTests
{
    private const string Endpoint = "OTEL_EXPORTER_OTLP_ENDPOINT", Protocol = "OTEL_EXPORTER_OTLP_PROTOCOL";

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

    private static Tool Start(string[] flags, params (string, string)[] environment) =>
        new(Tool.Dotnet, [Tool.Assembly, "run", "--SlotMicroseconds=2000", "--RealTime:Wait=sleep", .. flags], environment);

    private Tool Collector(string transport)
    {
        string python = Tool.PythonWith(transport == "grpc" ? ["grpc"] : []);
        var collector = new Tool(python, ["-B", "tests/python/otlp_collector.py", transport, $"{_port}"]);
        collector.WaitForLine("ready");
        return collector;
    }
}
