namespace BsPipeline.Offline;

/// <summary>The commands that take a flag.</summary>
[Flags]
internal enum Commands
{
    /// <summary><c>run</c> and <c>profile</c>.</summary>
    Run = 1,
    Solve = 2,
    Sweep = 4,
    Inspect = 8,
}

/// <summary>A concept with one flag in every command. Its type, default and description are those of its key.</summary>
/// <param name="Flag">Its name on every command line.</param>
/// <param name="Key">Its configuration key, a path in <see cref="PipelineOptions"/>.</param>
/// <param name="Commands">Where it is taken.</param>
internal sealed record Setting(string Flag, string Key, Commands Commands)
{
    /// <summary>The key that it sets instead when the source is a file.</summary>
    public string? FileKey { get; init; }

    /// <summary>A key that it sets as well.</summary>
    public string? SecondKey { get; init; }

    /// <summary>What help calls its value, where the type says too little.</summary>
    public string? ValueName { get; init; }

    /// <summary>Its description, where the flag means more than the key.</summary>
    public string? Description { get; init; }

    /// <summary>True if it has no meaning for a digital array.</summary>
    public bool NeedsPhaseShifters { get; init; }

    /// <summary>True for a beamformer setting that the methods for comparison take too.</summary>
    public bool SuitsAnyMethod { get; init; }

    public bool IsSwitch => ConfigurationKey.Find(Key)!.ValueType == typeof(bool);

    public bool IsForReading => Commands.HasFlag(Commands.Inspect);

    public bool IsSlotPathOnly =>
        !SuitsAnyMethod
        && (Key.StartsWith("Beamformer:", StringComparison.Ordinal)
            || Key is "Calibration" or "TxTable" or "RxTable" or "Protect");
}
