using System.Collections;
using System.Globalization;
using System.Reflection;
using System.Runtime.Serialization;
using System.Text.Json;
using Microsoft.Extensions.Configuration;

namespace BsPipeline.IO;

/// <summary>
/// Binds configuration to options. The standard binder ignores a misspelt key or reports it by .NET type names, and reads
/// "1,5" as 15; this one refuses both and says what would be right.
/// </summary>
internal static class StrictBinder
{
    public static void Bind(IConfiguration configuration, object options, Settings? names = null)
    {
        var properties = Keys(options.GetType());
        foreach (var section in configuration.GetChildren().Where(section => section.Key != "$schema"))
        {
            var property = properties.FirstOrDefault(p => p.Name.Equals(section.Key.Trim(), StringComparison.OrdinalIgnoreCase))
                ?? throw Unknown(section, options.GetType());
            if (IsSection(property.PropertyType))
                BindSection(section, property.GetValue(options)!);
            else if (property.PropertyType.IsGenericType && property.GetValue(options) is IList list)
                BindList(section, list, property.PropertyType.GenericTypeArguments[0]);
            else
                property.SetValue(options, ValueOf(section, property, names));
        }
    }

    /// <summary>Every key under a type, with colons between its parts.</summary>
    public static IEnumerable<string> Paths(Type type) =>
        Keys(type).SelectMany(p =>
            IsSection(p.PropertyType) ? Paths(p.PropertyType).Select(path => $"{p.Name}:{path}") : [p.Name]);

    /// <summary>Those keys with their present values.</summary>
    public static IEnumerable<(string Path, object? Value)> Values(object options) =>
        Keys(options.GetType()).SelectMany(p => IsSection(p.PropertyType) && p.GetValue(options) is { } section
            ? Values(section).Select(key => ($"{p.Name}:{key.Path}", key.Value))
            : [(p.Name, p.GetValue(options))]);

    /// <summary>Reads an enum by name, in any letter case and with or without hyphens, or by its other spelling.</summary>
    public static object? ParseEnum(Type type, string text)
    {
        string wanted = text.Replace("-", "", StringComparison.Ordinal);
        return type.GetFields(BindingFlags.Public | BindingFlags.Static)
            .FirstOrDefault(member => IsWanted(member.Name) || IsWanted(member.GetCustomAttribute<EnumMemberAttribute>()?.Value))
            ?.GetValue(null);

        bool IsWanted(string? name) => wanted.Equals(name, StringComparison.OrdinalIgnoreCase);
    }

    private static PropertyInfo[] Keys(Type type) =>
        [.. type.GetProperties(BindingFlags.Public | BindingFlags.Instance).Where(p => !p.IsDefined(typeof(NotAKeyAttribute)))];

    private static bool IsSection(Type type) => type.IsClass && type != typeof(string);

    private static bool IsNullable(PropertyInfo property) =>
        new NullabilityInfoContext().Create(property).WriteState == NullabilityState.Nullable;

    private static void BindSection(IConfigurationSection section, object options)
    {
        if (!string.IsNullOrEmpty(section.Value))
        {
            string example = $"{section.Path}:{Keys(options.GetType())[0].Name}";
            throw new BadInputException($"{section.Path} is a group of settings, not a value; set one such as {example}.");
        }

        Bind(section, options);
    }

    private static void BindList(IConfigurationSection section, IList list, Type itemType)
    {
        list.Clear();
        foreach (var item in string.IsNullOrEmpty(section.Value) ? section.GetChildren() : [section])
            list.Add(Value(item, item.Path, itemType, nullable: false, ignoreChildren: item == section));
    }

    private static object? ValueOf(IConfigurationSection section, PropertyInfo property, Settings? names) =>
        Value(section, names?[property.Name] ?? section.Path, property.PropertyType, IsNullable(property), ignoreChildren: false);

    private static object? Value(IConfigurationSection section, string name, Type type, bool nullable, bool ignoreChildren)
    {
        if (!ignoreChildren && section.GetChildren().Any())
            throw new BadInputException($"{name} has settings or a list under it; give it a single value.");
        string text = section.Value?.Trim() ?? "";
        if (nullable && (text.Length == 0 || text.Equals("null", StringComparison.OrdinalIgnoreCase)))
            return null;

        type = Nullable.GetUnderlyingType(type) ?? type;
        var (value, wanted) = type switch
        {
            _ when type == typeof(string) => (text.Length > 0 ? text : null, "give it some text"),
            _ when type == typeof(bool) => (bool.TryParse(text, out bool flag) ? flag : null, "set it to true or false"),
            _ when type == typeof(double) => (Number<double>(text), "give a number, with a point for decimals"),
            _ when type == typeof(int) => (Number<int>(text), "give a whole number below 2147483648"),
            _ when type == typeof(long) => (Number<long>(text), "give a whole number"),
            _ => (ParseEnum(type, text), $"choose one of {Choices(type)}"),
        };
        return value ?? throw new BadInputException($"{name} is '{text}'; {wanted}.");
    }

    public static string Choices(Type type) =>
        string.Join(", ", Enum.GetNames(type).Select(JsonNamingPolicy.KebabCaseLower.ConvertName));

    private static object? Number<TNumber>(string text)
        where TNumber : System.Numerics.INumber<TNumber> =>
        TNumber.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && TNumber.IsFinite(number)
            ? number
            : null;

    private static BadInputException Unknown(IConfigurationSection section, Type owner)
    {
        string parent = section.Path[..^section.Key.Length];
        var siblings = Keys(owner).Select(p => p.Name).ToList();
        string? meant = Spelling.Nearest(section.Key, siblings.Concat(Paths(owner)), path => path.Split(':')[^1]);
        return new($"{section.Path} is not a setting; "
            + (meant is null ? $"choose from {string.Join(", ", siblings)}." : $"did you mean {parent}{meant}?"));
    }
}
