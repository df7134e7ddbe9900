namespace BsPipeline.Runtime;

/// <summary>The 5G link that turns a cell's SINRs into delivered bits.</summary>
public sealed record LinkOptions
{
    private const int MaxPrbs = 275, MaxLayers = 4;

    /// <summary>
    /// True to send transport blocks, and report Mbit/s. Without a scheduler, all users are served in every slot.
    /// </summary>
    public bool Enabled { get; set; }

    /// <summary>The carrier's resource blocks; null for those that the bandwidth has at the slot's subcarrier spacing.</summary>
    public int? Prbs { get; set; }

    /// <summary>
    /// At how many evenly spaced frequencies the true channel is rated; null for every resource block, or all of a file's.
    /// </summary>
    public int? FrequencyPoints { get; set; }

    /// <summary>The MCS table: 1 goes up to 64-QAM, and 2 up to 256-QAM.</summary>
    public int McsTable { get; set; } = 2;

    /// <summary>How many of a slot's 14 symbols carry the shared channel.</summary>
    public int Symbols { get; set; } = 12;

    /// <summary>The resource elements of each block that reference signals take from those symbols.</summary>
    public int OverheadElements { get; set; } = 24;

    /// <summary>The share of the slots that are downlink. The others are spread evenly, and carry nothing.</summary>
    public double DownlinkShare { get; set; } = 0.8;

    /// <summary>How much more SINR a receiver needs than the ideal one of the error curves.</summary>
    public double ImplementationLossDb { get; set; }

    /// <summary>The share of first transmissions that are meant to fail.</summary>
    public double TargetBler { get; set; } = 0.1;

    /// <summary>How far the outer loop backs off after a failure; 0 for no outer loop.</summary>
    public double OuterLoopStepDb { get; set; } = 0.5;

    /// <summary>The slots after which the base station learns whether a block arrived.</summary>
    public int FeedbackSlots { get; set; } = 8;

    /// <summary>How many of a user's blocks may be under way.</summary>
    public int HarqProcesses { get; set; } = 16;

    /// <summary>How often a block is sent before it is lost.</summary>
    public int MaxTransmissions { get; set; } = 4;

    /// <summary>True for the scheduler and wdop's powers to go by what blocks can carry; false to trust Shannon rates.</summary>
    public bool AwareScheduling { get; set; } = true;

    internal SlotPattern Slots => new(DownlinkShare, Symbols);

    internal void Validate(Settings settings, CellOptions cell)
    {
        if (!Enabled)
            return;
        int prbs = cell.Prbs;
        string origin = Prbs is null
            ? FormattableString.Invariant($" for {cell.BandwidthMegahertz} MHz and slots of {cell.SlotMicroseconds} µs")
            : "";
        settings.Require(
            prbs is >= 1 and <= MaxPrbs, nameof(Prbs), $"{prbs}{origin}",
            $"a carrier has 1 to {MaxPrbs}, so set it, or the air's slot length as AirSlotMicroseconds");
        settings.InRange(nameof(FrequencyPoints), FrequencyPoints ?? 1, 1, 12 * prbs);
        settings.InRange(nameof(McsTable), McsTable, 1, 2);
        settings.InRange(nameof(Symbols), Symbols, 1, 14);
        settings.InRange(nameof(OverheadElements), OverheadElements, 0, 12 * Symbols - 1);
        settings.InRange(nameof(DownlinkShare), DownlinkShare, 0.01, 1);
        settings.InRange(nameof(ImplementationLossDb), ImplementationLossDb, 0, 30);
        settings.InRange(nameof(TargetBler), TargetBler, 1e-5, 0.5);
        settings.InRange(nameof(OuterLoopStepDb), OuterLoopStepDb, 0, 5);
        settings.InRange(nameof(FeedbackSlots), FeedbackSlots, 1, 1000);
        settings.InRange(nameof(HarqProcesses), HarqProcesses, 1, 32);
        settings.InRange(nameof(MaxTransmissions), MaxTransmissions, 1, 16);
        Settings.Plain.Require(
            cell.Beamformer.Streams <= MaxLayers, "Beamformer:Streams", cell.Beamformer.Streams,
            $"a transport block has at most {MaxLayers} layers");
    }
}
