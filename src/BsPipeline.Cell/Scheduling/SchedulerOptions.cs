using System.Text.Json.Serialization;

namespace BsPipeline.Runtime;

/// <summary>The built-in schedulers.</summary>
public enum SchedulerKind
{
    /// <summary>Every user of a frame is served, as when an outside scheduler sends only the chosen ones.</summary>
    None,

    /// <summary>Those who have waited longest.</summary>
    RoundRobin,

    /// <summary>Those with the best rate against their average, if they can be told apart in space.</summary>
    ProportionalFair,
}

/// <summary>When users have data.</summary>
public enum TrafficKind
{
    /// <summary>Always.</summary>
    FullBuffer,

    /// <summary>In bursts that arrive at random.</summary>
    Bursty,
}

/// <summary>A cell with more users than the beamformer's <see cref="BeamformerOptions.Users"/> can serve in a slot.</summary>
public sealed record SchedulerOptions
{
    /// <summary>Which scheduler. A registered <see cref="IScheduler"/> takes its place.</summary>
    public SchedulerKind Kind { get; set; }

    /// <summary>The most users in a frame of the emulator or the network; null for the beamformer's.</summary>
    public int? CellUsers { get; set; }

    /// <summary>Proportional fair: the slots over which a user's throughput is averaged.</summary>
    public int AveragingSlots { get; set; } = 800;

    /// <summary>
    /// Proportional fair: a user's weight is its average throughput to the power of minus this. Less favours the whole cell, and
    /// more its weak users.
    /// </summary>
    [JsonIgnore]
    public double Fairness
    {
        get => OtherFairness ?? 1;
        set => OtherFairness = value == 1 ? null : value;
    }

    /// <summary>
    /// Proportional fair: the largest share of a user's signal space that may lie in those of the users already chosen.
    /// </summary>
    public double MostOverlap { get; set; } = 0.7;

    /// <summary>When users have data.</summary>
    public TrafficKind Traffic { get; set; }

    /// <summary>Bursty traffic: bursts per user and second.</summary>
    public double BurstsPerSecond { get; set; } = 50;

    /// <summary>Bursty traffic: the mean of a burst's exponential size, in bit/s/Hz times slots.</summary>
    public double BurstSize { get; set; } = 200;

    /// <summary>Bursty traffic: that mean in thousands of bytes instead; null to use BurstSize.</summary>
    public double? BurstKilobytes { get; set; }

    /// <summary>
    /// Null for the default, which journals leave out so that those from before this setting are still recognised.
    /// </summary>
    [JsonInclude]
    [JsonPropertyName(nameof(Fairness))]
    internal double? OtherFairness { get; set; }

    internal CsiShape CellShape(BeamformerOptions beamformer) => beamformer.Shape with { Users = CellUsers ?? beamformer.Users };

    internal void Validate(Settings settings, BeamformerOptions beamformer, bool scheduled)
    {
        const string NeedsScheduler = "that needs a scheduler, so set Scheduler:Kind to round-robin or proportional-fair";
        settings.Defined(nameof(Kind), Kind);
        settings.Defined(nameof(Traffic), Traffic);
        settings.InRange(nameof(CellUsers), CellUsers ?? 1, 1, Limits.Users);
        settings.Require(
            CellUsers is null || CellUsers >= beamformer.Users, nameof(CellUsers), CellUsers,
            $"it must be at least Beamformer:Users, which is {beamformer.Users}");
        settings.Require(
            scheduled || CellUsers is null || CellUsers == beamformer.Users, nameof(CellUsers), CellUsers, NeedsScheduler);
        settings.Require(scheduled || Traffic == TrafficKind.FullBuffer, nameof(Traffic), "bursty", NeedsScheduler);
        settings.InRange(nameof(AveragingSlots), AveragingSlots, 2, 1_000_000);
        settings.InRange(nameof(Fairness), Fairness, 0, 4);
        settings.InRange(nameof(MostOverlap), MostOverlap, 0, 1);
        settings.InRange(nameof(BurstsPerSecond), BurstsPerSecond, 0.001, 1e6);
        settings.InRange(nameof(BurstSize), BurstSize, 0.001, 1e12);
        settings.InRange(nameof(BurstKilobytes), BurstKilobytes ?? 1, 0.001, 1e9);
    }
}
