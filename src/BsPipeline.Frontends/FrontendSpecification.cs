namespace BsPipeline.Frontends;

/// <summary>KIND:TARGET?name=value&amp;name=value</summary>
internal sealed class FrontendSpecification
{
    private readonly Query _query;

    public FrontendSpecification(string text)
    {
        Text = text.Trim();
        _query = new(Text);
        string[] parts = _query.Head.Split(':', 2);
        Kind = parts[0].ToLowerInvariant();
        Target = parts.Length > 1 ? parts[1] : "";
    }

    public string Text { get; }

    public string Kind { get; }

    public string Target { get; }

    public bool IsAddress => Target.Contains("://", StringComparison.Ordinal);

    public Settings Names => Query.Names(Owner);

    private string Owner => $"The {Kind} front end";

    /// <inheritdoc cref="Query.Given"/>
    public IEnumerable<string> Given(string option) => _query.Given(option);

    public TOptions Bind<TOptions>()
        where TOptions : new() => _query.Bind<TOptions>(Owner);
}
