namespace BsPipeline.Cli;

/// <summary>
/// OpenTelemetry's standard variables for addresses and protocols, as the defaults of our own keys. They are often set for a
/// whole machine, so as its specification asks, a bad one is only warned of.
/// </summary>
internal static class OpenTelemetryVariables
{
    private const int GrpcPort = 4317;

    private static readonly Scope General = new("OTEL_EXPORTER_OTLP_", "Telemetry:Otlp");

    private static readonly Scope[] Signals =
    [
        new("OTEL_EXPORTER_OTLP_METRICS_", "Telemetry:OtlpMetrics"),
        new("OTEL_EXPORTER_OTLP_TRACES_", "Telemetry:OtlpTraces"),
    ];

    /// <summary>What they add below the user's own settings. A general key also wins over the variables of each signal.</summary>
    public static IEnumerable<Assignment> Below(IReadOnlyCollection<Assignment> own)
    {
        List<Assignment> added = [];
        foreach (var scope in (Scope[])[General, .. Signals])
        {
            var endpoint = Gives(General.EndpointKey) || Gives(scope.EndpointKey) ? null : Endpoint(scope);
            if (endpoint is not null)
                added.Add(endpoint);
            if (Gives(General.ProtocolKey) || Gives(scope.ProtocolKey))
                continue;
            if ((Protocol(scope) ?? (HasGeneralProtocol() ? null : ProtocolOfPort(scope, endpoint))) is { } protocol)
                added.Add(protocol);
        }

        return added;

        bool Gives(string key) => own.Any(given => given.Key == key);

        bool HasGeneralProtocol() => added.Exists(given => given.Spelling == General.ProtocolVariable);
    }

    private static Assignment? Endpoint(Scope scope)
    {
        if (OtelVariable.Read(scope.EndpointVariable) is not { } given)
            return null;
        if (TelemetryOptions.IsWebAddress(given.Value))
            return new(scope.EndpointKey, given.Value, given.Name);
        Output.Warning(given.Ignored("give an address such as http://127.0.0.1:4318"));
        return null;
    }

    private static Assignment? Protocol(Scope scope)
    {
        if (OtelVariable.Read(scope.ProtocolVariable) is not { } given)
            return null;
        if (StrictBinder.ParseEnum(typeof(OtlpProtocol), given.Value) is not null)
            return new(scope.ProtocolKey, given.Value, given.Name);
        Output.Warning(given.Ignored("choose http/protobuf or grpc"));
        return null;
    }

    private static Assignment? ProtocolOfPort(Scope scope, Assignment? endpoint)
    {
        if (endpoint is null)
            return null;
        var protocol = new Uri(endpoint.Value!).Port == GrpcPort ? OtlpProtocol.Grpc : OtlpProtocol.Http;
        return new(scope.ProtocolKey, $"{protocol}", endpoint.Spelling);
    }

    /// <summary>The variables and the keys of all signals, or of one.</summary>
    private sealed record Scope(string VariablePrefix, string KeyPrefix)
    {
        public string EndpointVariable => VariablePrefix + "ENDPOINT";

        public string ProtocolVariable => VariablePrefix + "PROTOCOL";

        public string EndpointKey => KeyPrefix + "Endpoint";

        public string ProtocolKey => KeyPrefix + "Protocol";
    }
}
