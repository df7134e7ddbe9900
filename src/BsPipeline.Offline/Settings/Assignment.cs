using System.Globalization;
using Microsoft.Extensions.Configuration;

namespace BsPipeline.Offline;

/// <summary>A value that the user gave to a key.</summary>
/// <param name="Key">The key.</param>
/// <param name="Value">Its text; null for JSON's null and for a section.</param>
/// <param name="Spelling">What the user called it.</param>
/// <param name="Setting">The flag that gave it, if one did.</param>
internal sealed record Assignment(string Key, string? Value, string Spelling, Setting? Setting = null)
{
    /// <summary>True when it stands in the user's configuration file.</summary>
    public bool IsFromFile { get; init; }

    public static Assignment OfKey(string key, string? value, string spelling) =>
        new(ConfigurationKey.Find(key)?.Path ?? key, value, spelling);

    public static Assignment OfFlag(Setting setting, string value)
    {
        // Numbers copied from typeset text have a true minus sign.
        bool isText = ConfigurationKey.Find(setting.Key)!.ValueType == typeof(string);
        return new(setting.Key, isText ? value : value.Replace('−', '-'), setting.Flag, setting);
    }

    /// <summary>Sets the options. Of two assignments to a key, the later wins.</summary>
    public static void Bind(IEnumerable<Assignment> assignments, object options)
    {
        var values = assignments.Reverse()
            .DistinctBy(assignment => assignment.Key, StringComparer.OrdinalIgnoreCase)
            .ToDictionary(assignment => assignment.Key, assignment => assignment.Value);
        StrictBinder.Bind(new ConfigurationBuilder().AddInMemoryCollection(values).Build(), options);
    }

    /// <summary>Refuses one key that has different values in two spellings.</summary>
    public static void RequireAgreement(IEnumerable<Assignment> assignments)
    {
        foreach (var ofKey in assignments.GroupBy(assignment => assignment.Key))
        {
            var spellings = ofKey.GroupBy(assignment => assignment.Setting).Select(repeats => repeats.Last()).ToList();
            var first = spellings[0];
            if (spellings.Find(other => !first.HasValueOf(other)) is { } second)
            {
                throw new BadInputException($"{first.Spelling} and {second.Spelling} give one setting two values, "
                    + $"'{first.Value}' and '{second.Value}'; leave out one of them.");
            }
        }
    }

    /// <summary>Whether it gives this key a value, and does not just unset it.</summary>
    public bool Sets(string key) => Key == key && !string.IsNullOrWhiteSpace(Value);

    private bool HasValueOf(Assignment other)
    {
        string mine = Value?.Trim() ?? "";
        string theirs = other.Value?.Trim() ?? "";
        if (ConfigurationKey.Find(Key)?.ValueType == typeof(string))
            return mine == theirs;
        return Number(mine) is { } number ? number == Number(theirs) : mine.Equals(theirs, StringComparison.OrdinalIgnoreCase);

        static double? Number(string text) =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double x) && double.IsFinite(x)
                ? x
                : null;
    }
}
