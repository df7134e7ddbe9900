namespace BsPipeline.Runtime;

/// <summary>What the slot thread does between slots.</summary>
public enum WaitPolicy
{
    /// <summary>Keeps its core busy and starts each slot on time.</summary>
    Spin,

    /// <summary>Gives its core away and pays the system's wake-up time.</summary>
    Sleep,
}

/// <summary>How the slot thread is scheduled. Pinning and priority need Linux.</summary>
public sealed record RealTimeOptions
{
    /// <summary>
    /// The core for the slot thread, which the process's other threads then leave; −1 for the last one that the process may
    /// use, null for no pinning.
    /// </summary>
    public int? Core { get; set; }

    /// <summary>What it does between slots.</summary>
    public WaitPolicy Wait { get; set; } = WaitPolicy.Spin;

    /// <summary>Its SCHED_FIFO priority, 1 to 99; null for ordinary scheduling.</summary>
    public int? Priority { get; set; }

    internal void Validate(Settings settings)
    {
        settings.InRange(nameof(Core), Core ?? 0, -1, ThreadPlacement.MaxCores - 1);
        settings.Defined(nameof(Wait), Wait);
        settings.InRange(nameof(Priority), Priority ?? 1, 1, 99);
    }
}
