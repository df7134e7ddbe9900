namespace BsPipeline.Runtime;

/// <summary>All that the scheduler, the traffic and the link are told.</summary>
internal sealed record CellOptions
{
    /// <summary>Its users are those who can be served in one slot.</summary>
    public required BeamformerOptions Beamformer { get; init; }

    public required SamplePrecision Precision { get; init; }

    public required SchedulerOptions Scheduler { get; init; }

    public required LinkOptions Link { get; init; }

    /// <summary>A slot's length on the air, however a run is paced.</summary>
    public required double SlotMicroseconds { get; init; }

    public required double BandwidthMegahertz { get; init; }

    public required double CarrierGigahertz { get; init; }

    /// <summary>The seed of the bursts and of the blocks' errors.</summary>
    public required long Seed { get; init; }

    /// <summary>The carrier's resource blocks.</summary>
    public int Prbs =>
        Link.Prbs ?? ResourceBlocks.Standard(BandwidthMegahertz, SlotMicroseconds, CarrierGigahertz)
        ?? ResourceBlocks.Fitting(BandwidthMegahertz, SlotMicroseconds);

    /// <summary>Null without a link.</summary>
    public Carrier? Carrier =>
        Link.Enabled ? new(Prbs, ResourceBlocks.WidthHertz(SlotMicroseconds), Link.FrequencyPoints) { Slots = Link.Slots } : null;

    /// <summary>The bits that 1 bit/s/Hz brings in a slot.</summary>
    public double BitsPerUnit => BandwidthMegahertz * SlotMicroseconds;

    /// <summary>The Mbit/s that 1 bit/s/Hz in every downlink slot brings. There must be a link.</summary>
    public double MbpsPerRate => BandwidthMegahertz * Link.DownlinkShare;

    /// <summary>Where the link rates a channel that is known only at its subbands. There must be a link.</summary>
    public CarrierGrid SubbandGrid => Carrier!.Cut(Beamformer.Subbands);
}
