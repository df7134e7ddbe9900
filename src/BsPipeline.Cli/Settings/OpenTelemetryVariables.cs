namespace BsPipeline.Cli;

/// <summary>
/// OpenTelemetry's standard variables, as the defaults of our own keys. They are often set for a whole machine, so as its
/// specification asks, an empty one counts as unset and a bad one is only warned of.
/// </summary>
internal static class OpenTelemetryVariables
{
    private const string Endpoint = "OTEL_EXPORTER_OTLP_ENDPOINT", Protocol = "OTEL_EXPORTER_OTLP_PROTOCOL";
    private const string EndpointKey = "Telemetry:OtlpEndpoint", ProtocolKey = "Telemetry:OtlpProtocol";
    private const int GrpcPort = 4317;

    /// <summary>What they add below the user's own settings.</summary>
    public static IEnumerable<Assignment> Below(IReadOnlyCollection<Assignment> own)
    {
        Uri? collector = null;
        if (!own.Any(given => given.Key == EndpointKey) && Read(Endpoint) is { } endpoint)
        {
            if (Uri.TryCreate(endpoint, UriKind.Absolute, out collector) && collector.Scheme is "http" or "https")
                yield return new(EndpointKey, endpoint, Endpoint);
            else
                Output.Warning($"{Endpoint} is '{endpoint}' and is ignored; give an address such as http://127.0.0.1:4318.");
        }

        string? protocol = Read(Protocol);
        if (protocol is not null && StrictBinder.ParseEnum(typeof(OtlpProtocol), protocol) is not null)
        {
            yield return new(ProtocolKey, protocol, Protocol);
            yield break;
        }

        if (protocol is not null)
            Output.Warning($"{Protocol} is '{protocol}' and is ignored; choose http/protobuf or grpc.");
        if (collector?.Port == GrpcPort)
            yield return new(ProtocolKey, nameof(OtlpProtocol.Grpc), Endpoint);
    }

    private static string? Read(string name) =>
        Environment.GetEnvironmentVariable(name)?.Trim() is { Length: > 0 } text ? text : null;
}
