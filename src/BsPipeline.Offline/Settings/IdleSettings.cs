namespace BsPipeline.Offline;

/// <summary>
/// Warns of the settings that a user gave and that will do nothing. <see cref="IdleRules"/> says which those are.
/// </summary>
internal static class IdleSettings
{
    /// <summary>
    /// One for each reason. A command with several cases passes the options of each, and a setting is idle if it is so in all.
    /// A flag that sets two keys is idle only if both are.
    /// </summary>
    public static IEnumerable<string> Warnings(IEnumerable<Assignment> given, SettingsUse use, params PipelineOptions[] cases) =>
        from spelling in given.Where(assignment => IsMeant(assignment, cases[0])).GroupBy(assignment => assignment.Spelling)
        let reasons = spelling.Select(KeyOf).SelectMany(key => cases.Select(one => IdleRules.Reason(key, use, one))).ToList()
        where !reasons.Contains(null)
        group spelling.Key by reasons[0] into names
        select $"{string.Join(", ", names)} {(names.Count() == 1 ? "has" : "have")} no effect, because {names.Key}.";

    /// <summary>An entry of a list is the list's key with a number.</summary>
    private static string KeyOf(Assignment assignment) =>
        (ConfigurationKey.Find(assignment.Key) ?? ConfigurationKey.Find(assignment.Key.Split(':')[0]))?.Path ?? "";

    /// <summary>Unsetting a key asks for nothing, and neither does a file that only spells out a default.</summary>
    private static bool IsMeant(Assignment assignment, PipelineOptions options) =>
        !string.IsNullOrWhiteSpace(assignment.Value)
        && ConfigurationKey.Find(KeyOf(assignment)) is { } key && key.ValueIn(options) is { } value
        && !(assignment.IsFromFile && value.Equals(key.ValueIn(new())));
}
