using System.Diagnostics.CodeAnalysis;
using MathNet.Numerics;

namespace BsPipeline.Beamforming;

/// <summary>The floating-point type that channels are stored and processed in.</summary>
[SuppressMessage("Naming", "CA1720:Identifier contains type name", Justification = "These are the names of the two precisions.")]
public enum SamplePrecision
{
    /// <summary>Samples are <see cref="Complex32"/>.</summary>
    Single,

    /// <summary>Samples are <see cref="Complex"/>.</summary>
    Double,
}

internal static class Precisions
{
    public static SamplePrecision Of<TSample>() =>
        typeof(TSample) == typeof(Complex32) ? SamplePrecision.Single
        : typeof(TSample) == typeof(Complex) ? SamplePrecision.Double
        : throw new NotSupportedException("Samples must be System.Numerics.Complex or MathNet.Numerics.Complex32.");

    public static int SampleBytes(this SamplePrecision precision) => precision == SamplePrecision.Single ? 8 : 16;
}
