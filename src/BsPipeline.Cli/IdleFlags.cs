using BsPipeline.Research;

namespace BsPipeline.Cli;

/// <summary>
/// Warns of the flags that will do nothing in <c>solve</c> and <c>sweep</c>. <see cref="IdleSettings"/> does so for the commands
/// that take keys.
/// </summary>
internal static class IdleFlags
{
    /// <summary>One warning for each reason. A key's reason is the end of a sentence, or null if the key has an effect.</summary>
    public static void Warn(IEnumerable<Assignment> given, Func<string, string?> reason, string where = "")
    {
        var meant = given.Where(one => !string.IsNullOrWhiteSpace(one.Value));
        foreach (var names in meant.GroupBy(one => reason(one.Key), one => one.Spelling).Where(names => names.Key is not null))
        {
            string verb = names.Count() == 1 ? "has" : "have";
            Output.Warning($"{string.Join(", ", names)} {verb} no effect{where}, because {names.Key}.");
        }
    }

    /// <summary>The real-time methods follow the rules of a run that plays the file.</summary>
    public static string? InSolve(string key, SolveJob job, PipelineOptions asked)
    {
        if (job.Method.Fast is null)
            return InBaseline(key, job.Method, asked);
        return key.StartsWith("Beamformer:", StringComparison.Ordinal)
            ? IdleRules.Reason(key, SettingsUse.Run, asked with { Beamformer = job.Options })
            : null;
    }

    private static string? InBaseline(string key, Method method, PipelineOptions asked) => key switch
    {
        "Beamformer:Iterations" when !method.Iterates => $"{method.Name} makes one pass",
        "Beamformer:Cold" => $"{method.Name} always starts afresh",
        "Beamformer:Digital" => $"{method.Name} is always digital",
        "Soundings:ErrorVariance" when asked is { Soundings.Filter: false, PredictSlots: 0 } =>
            $"{method.Name} takes its CSI to be exact",
        _ => null,
    };
}
