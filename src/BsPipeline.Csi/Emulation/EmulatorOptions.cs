namespace BsPipeline.Csi;

/// <summary>The emulated cell's propagation and channel estimation.</summary>
public sealed record EmulatorOptions
{
    internal const double SpeedOfLight = 299_792_458;

    /// <summary>Seeds the rays and the estimation errors.</summary>
    public long Seed { get; set; } = 1;

    /// <summary>
    /// The propagation. Clusters, RaysPerCluster and AngleSpreadDegrees are only for clustered, and Site for the rest.
    /// </summary>
    public ChannelModel Model { get; set; }

    /// <summary>The sector and the panels of the 3GPP models.</summary>
    public SiteOptions Site { get; set; } = new();

    /// <summary>The users' speed.</summary>
    public double SpeedMetersPerSecond { get; set; } = 1.5;

    /// <summary>The carrier, which with the speed sets the Doppler shifts.</summary>
    public double CarrierGigahertz { get; set; } = 28;

    /// <summary>Scattering clusters per user.</summary>
    public int Clusters { get; set; } = 5;

    /// <summary>Rays per cluster.</summary>
    public int RaysPerCluster { get; set; } = 10;

    /// <summary>The standard deviation of a ray's Laplacian offsets from its cluster.</summary>
    public double AngleSpreadDegrees { get; set; } = 10;

    /// <summary>The width that the subbands share.</summary>
    public double BandwidthMegahertz { get; set; } = 100;

    /// <summary>The mean of the clusters' delays, to which a ray adds a tenth as much; or a CDL's delay spread.</summary>
    public double DelaySpreadNanoseconds { get; set; } = 30;

    /// <summary>The variance of the estimation error, σ²_H of equation 24. Channel elements have unit mean power.</summary>
    public double CsiErrorVariance { get; set; }

    /// <summary>The error's correlation between neighbouring antennas at both ends, β of equation 24.</summary>
    public double CsiErrorCorrelation { get; set; } = 0.6;

    /// <summary>
    /// The SNR of each sounded coefficient for a user at 0 dB of path loss; null for no such noise. It is white and the same for
    /// all, so a weak user has worse CSI.
    /// </summary>
    public double? UplinkSnrDb { get; set; }

    /// <summary>
    /// Where the CSI is not exact, the true channel is made, and the delivered rate measured, in one slot of this many.
    /// </summary>
    public int TruthEverySlots { get; set; } = 1;

    /// <summary>How many slots old the estimate is when its beams are applied.</summary>
    public int CsiDelaySlots { get; set; }

    /// <summary>Users' path losses are uniform over this range, centred on 0 dB.</summary>
    public double PathLossSpreadDb { get; set; }

    /// <summary>How often a user is blocked.</summary>
    public double BlockagesPerSecond { get; set; }

    /// <summary>How long a blockage lasts.</summary>
    public double BlockageSeconds { get; set; } = 0.1;

    /// <summary>The loss while blocked.</summary>
    public double BlockageDb { get; set; } = 20;

    /// <summary>How long a user stays on average; null for ever.</summary>
    public double? StaySeconds { get; set; }

    /// <summary>How long a user's seat stays empty on average, before a new user arrives.</summary>
    public double AwaySeconds { get; set; } = 0.5;

    internal double DopplerHertz => SpeedMetersPerSecond * CarrierGigahertz * 1e9 / SpeedOfLight;

    internal double UplinkVariance => UplinkSnrDb is { } snrDb ? double.Exp10(-snrDb / 10) : 0;

    internal void Validate(Settings settings)
    {
        settings.InRange(nameof(SpeedMetersPerSecond), SpeedMetersPerSecond, 0, 10_000);
        settings.InRange(nameof(CarrierGigahertz), CarrierGigahertz, 0.01, 1000);
        settings.Defined(nameof(Model), Model);
        settings.Require(
            Model == ChannelModel.Clustered || CarrierGigahertz is >= 0.5 and <= 100, nameof(CarrierGigahertz), CarrierGigahertz,
            "the 3GPP models hold from 0.5 to 100 GHz");
        Site.Validate(settings.Section(nameof(Site)), Model);
        settings.InRange(nameof(Clusters), Clusters, 1, 32);
        settings.InRange(nameof(RaysPerCluster), RaysPerCluster, 1, 32);
        settings.InRange(nameof(AngleSpreadDegrees), AngleSpreadDegrees, 0, 180);
        settings.InRange(nameof(BandwidthMegahertz), BandwidthMegahertz, 0.001, 20_000);
        settings.InRange(nameof(DelaySpreadNanoseconds), DelaySpreadNanoseconds, 0, 100_000);
        settings.InRange(nameof(CsiErrorVariance), CsiErrorVariance, 0, 1000);
        settings.InRange(nameof(CsiErrorCorrelation), CsiErrorCorrelation, 0, 1);
        settings.InRange(nameof(UplinkSnrDb), UplinkSnrDb ?? 0, -30, 200);
        settings.InRange(nameof(TruthEverySlots), TruthEverySlots, 1, 1_000_000);
        settings.InRange(nameof(CsiDelaySlots), CsiDelaySlots, 0, 100_000);
        settings.InRange(nameof(PathLossSpreadDb), PathLossSpreadDb, 0, 100);
        settings.InRange(nameof(BlockagesPerSecond), BlockagesPerSecond, 0, 1000);
        settings.InRange(nameof(BlockageSeconds), BlockageSeconds, 0, BlockagesPerSecond > 0 ? 1 / BlockagesPerSecond : 1e6);
        settings.InRange(nameof(BlockageDb), BlockageDb, 0, 100);
        settings.InRange(nameof(StaySeconds), StaySeconds ?? 1, 0.001, 1e9);
        settings.InRange(nameof(AwaySeconds), AwaySeconds, 0, 1e9);
    }
}
