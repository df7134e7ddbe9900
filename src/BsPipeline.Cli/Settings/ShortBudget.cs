namespace BsPipeline.Cli;

/// <summary>Notices a slot that was made longer while a preset's or a file's budget stayed behind.</summary>
internal static class ShortBudget
{
    private const string SlotKey = nameof(PipelineOptions.SlotMicroseconds);
    private const string BudgetKey = nameof(PipelineOptions.BudgetMicroseconds);

    /// <summary>Null unless the budget is now shorter than the one that the slot would have by default.</summary>
    public static string? Warning(PipelineOptions options, string? path, List<Assignment> file, List<Assignment> overrides)
    {
        if (overrides.FindLast(given => given.Key == SlotKey) is not { } slot)
            return null;
        if (overrides.Exists(given => given.Key == BudgetKey))
            return null;
        double slotOfFile = Flags.ParseNumber<double>(file.Find(given => given.Key == SlotKey)?.Value ?? "")
            ?? new PipelineOptions().SlotMicroseconds;
        double usualBudget = (options with { BudgetMicroseconds = null }).Budget;
        if (options.SlotMicroseconds <= slotOfFile || options.Budget >= usualBudget)
            return null;
        return $"{slot.Spelling} is {options.SlotMicroseconds:0.###} but the budget is still "
            + $"the {options.Budget:0.###} µs of {path}; set --{BudgetKey}={usualBudget:0.###} to use the longer slot.";
    }
}
