using System.CommandLine.Parsing;
using System.Globalization;
using System.Text.Json;

namespace BsPipeline.Cli;

/// <summary>Options whose errors name the flag and what it takes.</summary>
internal static class Flags
{
    /// <summary>Names a setting by its flag: PhaseBits is --phase-bits.</summary>
    public static Settings Names { get; } = new(name => "--" + Kebab(name.Split(':')[^1]));

    public static string Kebab(string name) => JsonNamingPolicy.KebabCaseLower.ConvertName(name);

    public static IEnumerable<string> Choices(Type enumType) => Enum.GetNames(enumType).Select(Kebab);

    public static Option<string?> Text(string name, string value, string description) =>
        new(name) { Description = description, HelpName = value };

    public static Option<string[]> Repeated(string name, string value, string description) =>
        new(name) { Description = description, HelpName = value };

    public static Option<string[]> Frontends() =>
        Repeated("--frontend", "KIND:TARGET", $"Add a front end: {FrontendFactory.Kinds}.");

    public static Option<int?> Whole(string name, string description) => Numeric<int>(name, "N", description, "a whole number");

    public static Option<double?> Number(string name, string description) =>
        Numeric<double>(name, "X", description, "a number, with a point for decimals");

    public static TNumber? ParseNumber<TNumber>(string text)
        where TNumber : struct, System.Numerics.INumber<TNumber>
    {
        string plain = text.Replace('−', '-');
        bool isNumber = TNumber.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out var number);
        return isNumber && TNumber.IsFinite(number) ? number : null;
    }

    /// <summary>Numbers separated by commas, where FIRST:STEP:LAST stands for a range.</summary>
    public static List<TNumber> List<TNumber>(string name, string text)
        where TNumber : struct, System.Numerics.INumber<TNumber>
    {
        const int MaxValues = 1000;
        var values = new List<TNumber>();
        foreach (string item in text.Split([',', ' '], StringSplitOptions.RemoveEmptyEntries))
        {
            var (first, step, last) = item.Split(':').Select(ParseNumber<decimal>).ToArray() switch
            {
                [{ } only] => (only, 1, only),
                [{ } from, { } to] => (from, 1, to),
                [{ } from, { } by and not 0, { } to] => (from, by, to),
                _ => throw Bad(item),
            };
            for (decimal value = first; (step > 0 ? value <= last : value >= last) && values.Count <= MaxValues; value += step)
                values.Add(ParseNumber<TNumber>($"{value}") ?? throw Bad(item));
        }

        if (values.Count is > 0 and <= MaxValues)
            return [.. values.Distinct()];
        string amount = values.Count == 0 ? "no" : "too many";
        throw new BadInputException($"{name} '{text}' has {amount} values; give 1 to {MaxValues}, such as 4,8,16 or 4:4:16.");

        BadInputException Bad(string item) => new($"{name} cannot use '{item}'; give values such as 4,8,16 or the range 4:4:16.");
    }

    /// <summary>The most useful of a command line's errors.</summary>
    public static BadInputException Explain(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        var arguments = parsed.Tokens.Where(token => token.Type == TokenType.Argument).Select(token => token.Value);
        var suspects = command is RootCommand ? parsed.UnmatchedTokens : arguments.Where(IsFlag);
        if (suspects.FirstOrDefault() is { } unknown && command.TreatUnmatchedTokensAsErrors)
            return Unknown(unknown, command, command.Subcommands.Select(sub => sub.Name));
        return new($"{parsed.Errors[0].Message.TrimEnd('.')}; {SeeHelp(command)}");
    }

    /// <summary>Refuses a word, and suggests the nearest of the command's options and of some other names.</summary>
    public static BadInputException Unknown(string word, Command command, IEnumerable<string> otherNames)
    {
        var known = otherNames.Concat(command.Options.Select(option => option.Name));
        string? meant = Spelling.Nearest(word.Split('=')[0], known, name => name.Split(':')[^1].Replace("-", ""));
        string kind = IsFlag(word) ? "an option" : "a command";
        string remedy = meant is null ? SeeHelp(command) : $"did you mean {meant}?";
        return new($"'{word}' is not {kind}; {remedy}");
    }

    public static bool IsFlag(string token) => token.StartsWith("--", StringComparison.Ordinal);

    private static string SeeHelp(Command command) =>
        command is RootCommand ? "see bspipe --help." : $"see bspipe {command.Name} --help.";

    private static Option<TNumber?> Numeric<TNumber>(string name, string value, string description, string wanted)
        where TNumber : struct, System.Numerics.INumber<TNumber> => new(name)
        {
            Description = description,
            HelpName = value,
            CustomParser = result =>
            {
                var parsed = ParseNumber<TNumber>(result.Tokens[0].Value);
                if (parsed is null)
                    result.AddError($"{name} is '{result.Tokens[0].Value}' but takes {wanted}");
                return parsed;
            },
        };
}
