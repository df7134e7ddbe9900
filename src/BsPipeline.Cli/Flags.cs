using System.CommandLine.Parsing;
using System.Globalization;
using System.Text.Json;
using Microsoft.Extensions.Configuration;

namespace BsPipeline.Cli;

/// <summary>Options whose errors name the flag and what it takes.</summary>
internal static class Flags
{
    /// <summary>Names a setting by its flag: PhaseBits is --phase-bits.</summary>
    public static Settings Names { get; } = new(name => "--" + JsonNamingPolicy.KebabCaseLower.ConvertName(name.Split(':')[^1]));

    public static Option<bool> Switch(string name, string description) => new(name) { Description = description, Arity = ArgumentArity.Zero };

    public static Option<string?> Text(string name, string value, string description) => new(name) { Description = description, HelpName = value };

    public static Option<string[]> Repeated(string name, string value, string description) => new(name) { Description = description, HelpName = value };

    public static Option<int?> Whole(string name, string description) => Parsed(name, "N", description, "a whole number", ParseNumber<int>);

    public static Option<long?> Long(string name, string description) => Parsed(name, "N", description, "a whole number", ParseNumber<long>);

    public static Option<double?> Number(string name, string description) =>
        Parsed(name, "X", description, "a number, with a point for decimals", ParseNumber<double>);

    public static Option<TEnum?> Choice<TEnum>(string name, string description)
        where TEnum : struct, Enum
    {
        string[] choices = [.. Enum.GetNames<TEnum>().Select(choice => Names[choice][2..])];
        return Parsed(name, string.Join('|', choices), description,
            $"one of {string.Join(", ", choices)}", text => (TEnum?)StrictBinder.ParseEnum(typeof(TEnum), text));
    }

    public static TNumber? ParseNumber<TNumber>(string text)
        where TNumber : struct, System.Numerics.INumber<TNumber> =>
        TNumber.TryParse(text.Replace('−', '-'), NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && TNumber.IsFinite(number) ? number : null;

    /// <summary>Sets each given flag's property of the same name.</summary>
    public static void Bind(ParseResult parsed, IEnumerable<Option<string?>> flags, object options)
    {
        var given = flags.Where(flag => parsed.GetValue(flag) is not null)
            .ToDictionary(flag => flag.Name.Replace("-", "", StringComparison.Ordinal), parsed.GetValue);
        StrictBinder.Bind(new ConfigurationBuilder().AddInMemoryCollection(given).Build(), options, Names);
    }

    /// <summary>Numbers separated by commas, where FIRST:STEP:LAST stands for a range.</summary>
    public static List<TNumber> List<TNumber>(string name, string text)
        where TNumber : struct, System.Numerics.INumber<TNumber>
    {
        const int Most = 1000;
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
            for (decimal value = first; (step > 0 ? value <= last : value >= last) && values.Count <= Most; value += step)
                values.Add(ParseNumber<TNumber>($"{value}") ?? throw Bad(item));
        }

        return values.Count is > 0 and <= Most
            ? [.. values.Distinct()]
            : throw new BadInputException($"{name} '{text}' has {(values.Count == 0 ? "no" : "too many")} values; give 1 to {Most}, such as 4,8,16 or 4:4:16.");

        BadInputException Bad(string item) => new($"{name} cannot use '{item}'; give values such as 4,8,16 or the range 4:4:16.");
    }

    /// <summary>The most useful of a command line's errors.</summary>
    public static BadInputException Explain(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        string help = $"see bspipe {(command is RootCommand ? "" : command.Name + " ")}--help";
        string? unknown = parsed.Tokens.Select(token => token.Type == TokenType.Argument ? token.Value : "").FirstOrDefault(IsFlag);
        if (command is RootCommand)
            unknown = parsed.UnmatchedTokens.Count > 0 ? parsed.UnmatchedTokens[0] : null;
        if (unknown is null || !command.TreatUnmatchedTokensAsErrors)
            return new($"{parsed.Errors[0].Message.TrimEnd('.')}; {help}.");

        var known = command.Subcommands.Select(sub => sub.Name).Concat(command.Options.Select(option => option.Name));
        string? meant = Spelling.Nearest(unknown.Split('=')[0], known, name => name.Replace("-", "", StringComparison.Ordinal));
        return new($"'{unknown}' is not {(IsFlag(unknown) ? "an option" : "a command")}; {(meant is null ? help + "." : $"did you mean {meant}?")}");
    }

    public static string? FirstGiven(ParseResult parsed, IEnumerable<Option> flags) =>
        flags.FirstOrDefault(flag => parsed.GetResult(flag) is { Implicit: false })?.Name;

    public static bool IsFlag(string token) => token.StartsWith("--", StringComparison.Ordinal);

    private static Option<TValue?> Parsed<TValue>(string name, string value, string description, string wanted, Func<string, TValue?> parse)
        where TValue : struct => new(name)
        {
            Description = description,
            HelpName = value,
            CustomParser = result =>
            {
                var parsed = parse(result.Tokens[0].Value);
                if (parsed is null)
                    result.AddError($"{name} is '{result.Tokens[0].Value}' but takes {wanted}");
                return parsed;
            },
        };
}
