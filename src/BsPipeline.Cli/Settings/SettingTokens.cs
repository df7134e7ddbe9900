namespace BsPipeline.Cli;

/// <summary>
/// Reads the flags and --Section:Key=value pairs of <c>run</c> and <c>profile</c>. The flags are not the parser's options,
/// because some are keys too, and so take an empty value to unset them.
/// </summary>
internal static class SettingTokens
{
    public static List<Assignment> Read(ParseResult parsed)
    {
        var assignments = new List<Assignment>();
        var tokens = new Queue<string>(parsed.UnmatchedTokens);
        while (tokens.TryDequeue(out string? token))
        {
            var (name, value) = Split(token);
            if (value is null && !Flags.IsFlag(token))
            {
                throw new BadInputException(
                    $"'{token}' is not an option; give a file with --config, and a setting as --Section:Key=value.");
            }

            if (value is null && tokens.TryPeek(out string? next) && !Flags.IsFlag(next))
                value = tokens.Dequeue();
            assignments.Add(Find(name) is { } setting ? OfFlag(setting, value) : OfKey(name, value, parsed));
        }

        return assignments;
    }

    private static Setting? Find(string flag) => SettingCatalog.Of(Commands.Run).FirstOrDefault(setting => setting.Flag == flag);

    /// <summary>A flag may have a colon before its value, as in every command. After --file, a colon starts a key.</summary>
    private static (string Name, string? Value) Split(string token)
    {
        if (token.Split(':', 2) is [var flag and not "--file", var rest] && Find(flag) is not null)
            return (flag, rest);
        string[] parts = token.Split('=', 2);
        return (parts[0], parts.ElementAtOrDefault(1));
    }

    private static Assignment OfFlag(Setting setting, string? value)
    {
        if (value is null && !setting.IsSwitch)
            throw new BadInputException($"{setting.Flag} has no value; give one after it.");
        return Assignment.OfFlag(setting, value ?? "true");
    }

    private static Assignment OfKey(string name, string? value, ParseResult parsed)
    {
        string key = name.TrimStart('-');
        bool looksLikeFlag = Flags.IsFlag(name) && !key.Contains(':') && !key.Any(char.IsUpper);
        bool isKey = ConfigurationKey.All.Any(known => known.Path.Split(':')[0].Equals(key, StringComparison.OrdinalIgnoreCase));
        if (looksLikeFlag && !isKey)
        {
            var command = parsed.CommandResult.Command;
            var flags = SettingCatalog.Of(Commands.Run).Select(setting => setting.Flag);
            var keys = ConfigurationKey.All.Select(known => $"--{known.Path}");
            throw Flags.Unknown(name, command, [.. flags, .. keys]);
        }

        // A key alone is a switch.
        return Assignment.OfKey(key, value ?? "true", key);
    }
}
