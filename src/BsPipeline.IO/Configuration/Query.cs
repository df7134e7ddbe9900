using Microsoft.Extensions.Configuration;

namespace BsPipeline.IO;

/// <summary>HEAD?name=value&amp;name=value, as sources and front ends are written.</summary>
internal sealed class Query
{
    private readonly Dictionary<string, string?> _values = new(StringComparer.OrdinalIgnoreCase);

    public Query(string text)
    {
        int question = text.LastIndexOf('?') is >= 0 and var last && text.IndexOf('=', last) > 0 ? last : text.Length;
        Head = text[..question];
        string query = text[Math.Min(question + 1, text.Length)..];
        foreach (string[] pair in query.Split('&', StringSplitOptions.RemoveEmptyEntries).Select(item => item.Split('=', 2)))
            _values[pair[0].Replace("-", "", StringComparison.Ordinal)] = pair.Length > 1 ? pair[1] : "";
    }

    public string Head { get; }

    public bool IsEmpty => _values.Count == 0;

    /// <summary>Names options in errors as belonging to their owner, such as "The oran front end".</summary>
    public static Settings Names(string owner) => new(name => $"{owner}'s {Kebab(name)}");

    /// <summary>An option's text, unchecked, or nothing if it is not given.</summary>
    public IEnumerable<string> Given(string option) => _values.GetValueOrDefault(option) is { } value ? [value] : [];

    public TOptions Bind<TOptions>(string owner)
        where TOptions : new()
    {
        string[] known = [.. StrictBinder.Paths(typeof(TOptions))];
        if (_values.Keys.Except(known, StringComparer.OrdinalIgnoreCase).FirstOrDefault() is { } unknown)
        {
            string takes = known.Length == 0 ? "none" : string.Join(", ", known.Select(Kebab));
            throw new BadInputException($"{owner} has no option '{unknown}'; it takes {takes}.");
        }

        var options = new TOptions();
        StrictBinder.Bind(new ConfigurationBuilder().AddInMemoryCollection(_values).Build(), options!, Names(owner));
        return options;
    }

    private static string Kebab(string name) => System.Text.Json.JsonNamingPolicy.KebabCaseLower.ConvertName(name);
}
