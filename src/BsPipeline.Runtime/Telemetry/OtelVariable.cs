namespace BsPipeline.Runtime;

/// <summary>One of OpenTelemetry's standard variables that is set.</summary>
internal sealed record OtelVariable(string Name, string Value)
{
    /// <summary>Null if it is unset or empty, which the specification treats alike.</summary>
    public static OtelVariable? Read(string name) =>
        Environment.GetEnvironmentVariable(name)?.Trim() is { Length: > 0 } text ? new(name, text) : null;

    public string Ignored(string remedy) => $"{Name} is '{Value}' and is ignored; {remedy}.";
}
