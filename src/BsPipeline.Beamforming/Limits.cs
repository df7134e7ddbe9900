namespace BsPipeline.Beamforming;

/// <summary>The largest sizes accepted anywhere. docs/configuration.md lists them for users.</summary>
internal static class Limits
{
    public const int Users = 256;
    public const int RxAntennas = 1024;
    public const int TxAntennas = 8192;

    /// <summary>One for each resource block of the widest 5G carrier.</summary>
    public const int Subbands = 275;

    /// <summary>The frequencies at which a true channel is rated: the subcarriers of the largest OFDM grids.</summary>
    public const int Frequencies = 8192;

    public const int Streams = 16;
    public const int Chains = 1024;
    public const int RxChains = 64;
    public const int Iterations = 10_000;
    public const int Workers = 64;
    public const int TableBeams = 4096;

    /// <summary>Weights in a beam table. Two such tables still fit a recording's settings.</summary>
    public const int TableWeights = 1 << 18;

    /// <summary>Channel coefficients in one frame: 256 MiB in single precision.</summary>
    public const int FrameSamples = 1 << 25;

    /// <summary>The largest payload is a beam frame's: F_BB in double precision and in fixed point, W_BB and the words.</summary>
    public const int PayloadBytes = 22 * FrameSamples;

    public const double SnrDb = 300;
}
