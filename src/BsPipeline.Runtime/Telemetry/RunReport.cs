using System.Text.Json;

namespace BsPipeline.Runtime;

/// <summary>What became of the frames. At the end Received = Emitted + Dropped + Rejected. Always Late ≤ Emitted.</summary>
/// <param name="Received">Frames that arrived or were due.</param>
/// <param name="Emitted">Configurations handed to the front ends, on time or not.</param>
/// <param name="Late">Those that missed their deadline.</param>
/// <param name="Dropped">Frames overtaken by a newer one, or that a paced source did not make in time.</param>
/// <param name="Rejected">Frames that gave no beams, or that a network source refused.</param>
public readonly record struct SlotCounts(long Received, long Emitted, long Late, long Dropped, long Rejected);

/// <summary>A distribution of times in microseconds. The percentiles are good to three digits.</summary>
/// <param name="P50">The median.</param>
/// <param name="P99">The 99th percentile.</param>
/// <param name="P999">The 99.9th percentile.</param>
/// <param name="Max">The largest.</param>
public readonly record struct Percentiles(double P50, double P99, double P999, double Max);

/// <summary>What one front end made of its slots.</summary>
/// <param name="Name">The front end.</param>
/// <param name="Applied">Slots that it took.</param>
/// <param name="Skipped">Slots that it missed because its queue was full or they had grown stale.</param>
/// <param name="Errors">Slots and mutes that failed, and lost connections.</param>
/// <param name="Mutes">Times that it was muted, the end included.</param>
public readonly record struct FrontendReport(string Name, long Applied, long Skipped, long Errors, long Mutes)
{
    /// <summary>Late slots that it dropped. They are not among the applied ones.</summary>
    public long Late { get; init; }

    /// <summary>True for a radio that could not be muted at the end, and may still be sending.</summary>
    public bool MuteFailed { get; init; }
}

/// <summary>The figures of a run. Means and distributions are over the emitted slots; rates are in bit/s/Hz.</summary>
public sealed record RunReport
{
    internal static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        WriteIndented = true,
        NewLine = "\n",
    };

    /// <summary>The version of the JSON form.</summary>
    public int FormatVersion { get; init; } = 1;

    /// <summary>The slot length.</summary>
    public double SlotUs { get; init; }

    /// <summary>The budget.</summary>
    public double BudgetUs { get; init; }

    /// <summary>The SIMD width in use.</summary>
    public int VectorBits { get; init; }

    /// <summary>What became of the frames.</summary>
    public SlotCounts Slots { get; init; }

    /// <summary>The dropped slots whose frames a paced source did not make in time.</summary>
    public long DroppedBySource { get; init; }

    /// <summary>All of a slot's computing, the tracking after the hand-over included.</summary>
    public Percentiles ComputeUs { get; init; }

    /// <summary>The computing before the hand-over.</summary>
    public Percentiles HandoverUs { get; init; }

    /// <summary>The computing after it, which is mostly tracking.</summary>
    public Percentiles TrackUs { get; init; }

    /// <summary>
    /// What the slot thread spent on emulating a scheduled cell's true channel and receivers; null without such a cell. It is in
    /// none of the other times.
    /// </summary>
    public Percentiles? EmulationUs { get; init; }

    /// <summary>The emitted slots over the tracking steps that ended; null if none did.</summary>
    public double? SlotsPerTrackingStep { get; init; }

    /// <summary>From a frame's arrival, or its scheduled arrival, to the hand-over.</summary>
    public Percentiles LatencyUs { get; init; }

    /// <summary>Each stage's time per slot.</summary>
    public IReadOnlyDictionary<string, Percentiles> StagesUs { get; init; } = new Dictionary<string, Percentiles>();

    /// <summary>Iterations per slot.</summary>
    public double IterationsMean { get; init; }

    /// <summary>Slots by the reason that they stopped iterating.</summary>
    public IReadOnlyDictionary<string, long> StopReasons { get; init; } = new Dictionary<string, long>();

    /// <summary>The sum rate over all received slots, of which a late, dropped or rejected one counts as 0.</summary>
    public double DeliveredSumRateMean { get; init; }

    /// <summary>True when an emulated radio measured that on the true channel; false when it is computed from the CSI.</summary>
    public bool DeliveredOnTrueChannel { get; init; }

    /// <summary>The sum rate computed from the emitted slots' own CSI, on time or not.</summary>
    public double SumRateMean { get; init; }

    /// <summary>The same, allowing for the CSI's error and age.</summary>
    public double ExpectedSumRateMean { get; init; }

    /// <summary>The sum rate that the emulated radio measured on the true channel; null without one.</summary>
    public double? AchievedSumRateMean { get; init; }

    /// <summary>Each user's rate over the slots that it was in, for the first 1024 ids.</summary>
    public IReadOnlyDictionary<int, double> UserRateMeans { get; init; } = new Dictionary<int, double>();

    /// <summary>Interference power over signal power.</summary>
    public double ResidualInterferenceMean { get; init; }

    /// <summary>Times that a user was left out of a slot for non-finite CSI.</summary>
    public long NonFiniteUsers { get; init; }

    /// <summary>Times that a user was left out of a slot for all-zero CSI.</summary>
    public long SilentUsers { get; init; }

    /// <summary>Slots whose channel was singular and fell back to light loading.</summary>
    public long LoadingFallbacks { get; init; }

    /// <summary>Slots in which the base station kept its previous words and only the baseband was new.</summary>
    public long AnalogHeld { get; init; }

    /// <summary>How near the beams came to the transmit limits; null without any.</summary>
    public LimitReport? Limits { get; init; }

    /// <summary>How the scheduler served the cell; null without one.</summary>
    public CellReport? Cell { get; init; }

    /// <summary>A network source's connections and faults, by reason.</summary>
    public IReadOnlyDictionary<string, long> Input { get; init; } = new Dictionary<string, long>();

    /// <summary>What the source's thread allocated after its first four frames, per frame received.</summary>
    public double SourceAllocatedBytesPerSlot { get; init; }

    /// <summary>Each front end.</summary>
    public IReadOnlyList<FrontendReport> Frontends { get; init; } = [];

    /// <summary>On the slot thread, after warm-up.</summary>
    public double AllocatedBytesPerSlot { get; init; }

    /// <summary>Methods that the slot thread had to compile after warm-up.</summary>
    public long CompiledMethods { get; init; }

    /// <summary>The total of the garbage collector's pauses, whichever thread caused them.</summary>
    public double GcPauseMs { get; init; }

    /// <summary>Garbage collections.</summary>
    public int GcCollections { get; init; }

    /// <summary>Slots missing from the means and distributions because telemetry fell behind. The counts stay exact.</summary>
    public long UnrecordedSlots { get; init; }

    /// <summary>The report as <c>bspipe run --report</c> writes it.</summary>
    public string ToJson() => JsonSerializer.Serialize(this, Json);
}
