namespace BsPipeline.Research;

internal enum SweepAxis
{
    Snr,
    Users,
    CsiError,
    Iterations,
    PhaseBits,
    Doppler,
    SoundEvery,
}

/// <summary>A sweep as a preset or the flags give it. docs/sweep.md describes each key.</summary>
internal sealed record SweepOptions
{
    public string? Title { get; set; }

    public SweepAxis Over { get; set; } = SweepAxis.Snr;

    public string? Values { get; set; }

    public string Algorithm { get; set; } = "ezf, dop, rdop, wdop";

    public int? Realizations { get; set; }

    public long Seed { get; set; } = 1;

    public double SnrDb { get; set; } = 10;

    public int? Users { get; set; }

    public int? Rx { get; set; }

    public int? Tx { get; set; }

    public int Streams { get; set; } = 2;

    public int? Iterations { get; set; }

    public int? PhaseBits { get; set; }

    public int? TxChains { get; set; }

    public bool SubArrays { get; set; }

    public string? TxTable { get; set; }

    public string? RxTable { get; set; }

    public bool BeamSpace { get; set; }

    public double CsiError { get; set; }

    public double Doppler { get; set; }

    public int CsiDelay { get; set; }

    public int? SoundEvery { get; set; }

    public double? UplinkSnrDb { get; set; }

    public int? Slots { get; set; }

    public int? User { get; set; }

    public string? File { get; set; }

    public ChannelModel Model { get; set; }

    public int? Polarizations { get; set; }

    public int? Subbands { get; set; }

    /// <summary>For its journal.</summary>
    [NotAKey]
    public int Engine { get; init; }

    /// <summary>True when the CSI goes through a store, as in a run.</summary>
    internal bool IsSounded => SoundEvery is not null || UplinkSnrDb is not null;

    /// <summary>The options at one value of the axis.</summary>
    public SweepOptions At(double value) => Over switch
    {
        SweepAxis.Snr => this with { SnrDb = value },
        SweepAxis.Users => this with { Users = (int)value },
        SweepAxis.CsiError => this with { CsiError = value },
        SweepAxis.Iterations => this with { Iterations = (int)value },
        SweepAxis.PhaseBits => this with { PhaseBits = (int)value },
        SweepAxis.SoundEvery => this with { SoundEvery = (int)value },
        _ => this with { Doppler = value },
    };
}
