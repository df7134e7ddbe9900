using System.Globalization;

namespace BsPipeline.Beamforming;

/// <summary>Checks settings, and names them in errors as the user wrote them.</summary>
/// <param name="rename">From a property's name to its flag or configuration key.</param>
internal sealed class Settings(Func<string, string> rename)
{
    public static Settings Plain { get; } = new(name => name);

    public string this[string name] => rename(name);

    public Settings Section(string section) => new(name => rename($"{section}:{name}"));

    public void Require(bool holds, string name, object? value, string remedy)
    {
        if (!holds)
        {
            throw new BadInputException(
                string.Create(CultureInfo.InvariantCulture, $"{rename(name)} is {value ?? "not set"}; {remedy}."));
        }
    }

    public void InRange(string name, double value, double min, double max) =>
        Require(value >= min && value <= max, name, value,
            string.Create(CultureInfo.InvariantCulture, $"set it between {min} and {max}"));

    public void Defined<TEnum>(string name, TEnum value)
        where TEnum : struct, Enum =>
        Require(Enum.IsDefined(value), name, value,
            $"choose one of {string.Join(", ", Enum.GetNames<TEnum>()).ToLowerInvariant()}");
}
