using System.Globalization;

namespace BsPipeline.Native;

/// <summary>One setting, written as name=value.</summary>
internal readonly record struct Word(string Name, string Value)
{
    public int Whole => int.TryParse(Value, CultureInfo.InvariantCulture, out int x) ? x : throw Wrong("a whole number");

    public double Number =>
        double.TryParse(Value, NumberStyles.Float, CultureInfo.InvariantCulture, out double x) ? x : throw Wrong("a number");

    public bool Truth =>
        Value is "1" or "0" ? Value == "1" : bool.TryParse(Value, out bool x) ? x : throw Wrong("true or false");

    /// <summary>The settings in a text such as "users=4 rx=4".</summary>
    public static IEnumerable<Word> AllOf(string text)
    {
        HashSet<string> seen = [];
        foreach (string setting in text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries))
        {
            var word = setting.Split('=', 2) is [var name, var value]
                ? new Word(name, value)
                : throw new BadInputException($"'{setting}' is not a setting; write it as name=value, without spaces.");
            Settings.Plain.Require(seen.Add(word.Name), word.Name, "given twice", "leave out one");
            yield return word;
        }
    }

    public T OneOf<T>()
        where T : struct, Enum => Enum.GetNames<T>().Contains(Value, StringComparer.OrdinalIgnoreCase)
        ? Enum.Parse<T>(Value, ignoreCase: true)
        : throw Wrong($"one of {string.Join(", ", Enum.GetNames<T>()).ToLowerInvariant()}");

    private BadInputException Wrong(string wanted) => new($"{Name} is '{Value}'; give {wanted}.");
}
