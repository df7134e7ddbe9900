using System.Reflection;

namespace BsPipeline.Offline;

/// <summary>A key of <see cref="PipelineOptions"/>, with the properties that lead to it.</summary>
internal sealed class ConfigurationKey(string path)
{
    public static IReadOnlyList<ConfigurationKey> All { get; } =
        [.. StrictBinder.Paths(typeof(PipelineOptions)).Select(path => new ConfigurationKey(path))];

    public string Path => path;

    /// <summary>Empty for a key at the top.</summary>
    public string Section => path[..Math.Max(0, path.LastIndexOf(':'))];

    public PropertyInfo Property => Properties().Last();

    public Type ValueType => Nullable.GetUnderlyingType(Property.PropertyType) ?? Property.PropertyType;

    public static ConfigurationKey? Find(string path) =>
        All.FirstOrDefault(key => key.Path.Equals(path.Trim(), StringComparison.OrdinalIgnoreCase));

    public object? ValueIn(PipelineOptions options) =>
        Properties().Aggregate((object?)options, (owner, property) => property.GetValue(owner));

    private IEnumerable<PropertyInfo> Properties()
    {
        var owner = typeof(PipelineOptions);
        foreach (string name in path.Split(':'))
        {
            var property = owner.GetProperty(name)!;
            yield return property;
            owner = property.PropertyType;
        }
    }
}
