using Microsoft.Extensions.Configuration;

namespace BsPipeline.Runtime;

/// <summary>KIND:TARGET?name=value&amp;name=value</summary>
internal sealed class FrontendSpecification
{
    private readonly Dictionary<string, string?> _values = new(StringComparer.OrdinalIgnoreCase);

    public FrontendSpecification(string text)
    {
        Text = text.Trim();
        int question = Text.LastIndexOf('?') is >= 0 and var last && Text.IndexOf('=', last) > 0 ? last : Text.Length;
        string[] parts = Text[..question].Split(':', 2);
        (Kind, Target) = (parts[0].ToLowerInvariant(), parts.Length > 1 ? parts[1] : "");
        foreach (string[] pair in Text[Math.Min(question + 1, Text.Length)..].Split('&', StringSplitOptions.RemoveEmptyEntries).Select(item => item.Split('=', 2)))
            _values[pair[0].Replace("-", "", StringComparison.Ordinal)] = pair.Length > 1 ? pair[1] : "";
    }

    public string Text { get; }

    public string Kind { get; }

    public string Target { get; }

    public bool IsAddress => Target.Contains("://", StringComparison.Ordinal);

    public Settings Names => new(name => $"The {Kind} front end's {Kebab(name)}");

    public IEnumerable<string> FilesRead => "map responses".Split(' ').Select(_values.GetValueOrDefault).OfType<string>();

    public IEnumerable<string> FilesWritten => new[] { IsAddress ? null : Target, _values.GetValueOrDefault("save") }.OfType<string>();

    public TOptions Bind<TOptions>()
        where TOptions : new()
    {
        string[] known = [.. StrictBinder.Paths(typeof(TOptions))];
        if (_values.Keys.Except(known, StringComparer.OrdinalIgnoreCase).FirstOrDefault() is { } unknown)
        {
            throw new BadInputException(
                $"The {Kind} front end has no option '{unknown}'; it takes {(known.Length == 0 ? "none" : string.Join(", ", known.Select(Kebab)))}.");
        }

        var options = new TOptions();
        StrictBinder.Bind(new ConfigurationBuilder().AddInMemoryCollection(_values).Build(), options!, Names);
        return options;
    }

    private static string Kebab(string name) => System.Text.Json.JsonNamingPolicy.KebabCaseLower.ConvertName(name);
}
