using Microsoft.Extensions.Configuration;

namespace BsPipeline.Frontends;

/// <summary>KIND:TARGET?name=value&amp;name=value</summary>
internal sealed class FrontendSpecification
{
    private readonly Dictionary<string, string?> _values = new(StringComparer.OrdinalIgnoreCase);

    public FrontendSpecification(string text)
    {
        Text = text.Trim();
        int question = Text.LastIndexOf('?') is >= 0 and var last && Text.IndexOf('=', last) > 0 ? last : Text.Length;
        string[] parts = Text[..question].Split(':', 2);
        Kind = parts[0].ToLowerInvariant();
        Target = parts.Length > 1 ? parts[1] : "";
        string query = Text[Math.Min(question + 1, Text.Length)..];
        foreach (string[] pair in query.Split('&', StringSplitOptions.RemoveEmptyEntries).Select(item => item.Split('=', 2)))
            _values[pair[0].Replace("-", "", StringComparison.Ordinal)] = pair.Length > 1 ? pair[1] : "";
    }

    public string Text { get; }

    public string Kind { get; }

    public string Target { get; }

    public bool IsAddress => Target.Contains("://", StringComparison.Ordinal);

    public Settings Names => new(name => $"The {Kind} front end's {Kebab(name)}");

    /// <summary>An option's text, unchecked, or nothing if it is not given.</summary>
    public IEnumerable<string> Given(string option) => _values.GetValueOrDefault(option) is { } value ? [value] : [];

    public TOptions Bind<TOptions>()
        where TOptions : new()
    {
        string[] known = [.. StrictBinder.Paths(typeof(TOptions))];
        if (_values.Keys.Except(known, StringComparer.OrdinalIgnoreCase).FirstOrDefault() is { } unknown)
        {
            string takes = known.Length == 0 ? "none" : string.Join(", ", known.Select(Kebab));
            throw new BadInputException($"The {Kind} front end has no option '{unknown}'; it takes {takes}.");
        }

        var options = new TOptions();
        StrictBinder.Bind(new ConfigurationBuilder().AddInMemoryCollection(_values).Build(), options!, Names);
        return options;
    }

    private static string Kebab(string name) => System.Text.Json.JsonNamingPolicy.KebabCaseLower.ConvertName(name);
}
