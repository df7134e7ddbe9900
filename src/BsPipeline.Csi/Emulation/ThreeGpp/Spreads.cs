namespace BsPipeline.Csi;

/// <summary>A normal distribution.</summary>
internal readonly record struct Bell(double Mean, double Deviation)
{
    public double At(double standard) => Mean + Deviation * standard;
}

/// <summary>Azimuths and zeniths of departure and arrival, or their spreads, in degrees.</summary>
internal readonly record struct Angles(double Aod, double Aoa, double Zod, double Zoa);

/// <summary>One column of table 7.5-6 of TR 38.901. The spreads are log₁₀ of seconds or of degrees.</summary>
internal sealed record Spreads
{
    public required Bell Delay { get; init; }

    public required Bell Asd { get; init; }

    public required Bell Asa { get; init; }

    public required Bell Zsa { get; init; }

    public Bell Zsd { get; init; }

    public double ZodOffsetDegrees { get; init; }

    /// <summary>Null without line of sight.</summary>
    public Bell? RiceDb { get; init; }

    public required double ShadowingDb { get; init; }

    public required Bell CrossPolarDb { get; init; }

    public required int Clusters { get; init; }

    public required double DelayScaling { get; init; }

    public required double ClusterShadowingDb { get; init; }

    public double ClusterDelaySeconds { get; init; }

    public required (double Asd, double Asa, double Zsa) WithinCluster { get; init; }

    /// <summary>C_φ and C_θ of tables 7.5-2 and 7.5-4.</summary>
    public required (double Azimuth, double Zenith) AngleScaling { get; init; }

    /// <summary>
    /// Below the diagonal, row by row, in the order shadowing, Rice factor, delay, ASD, ASA, ZSD and ZSA. Without line of sight
    /// the Rice factor's are 0.
    /// </summary>
    public required double[] Correlations { get; init; }
}
