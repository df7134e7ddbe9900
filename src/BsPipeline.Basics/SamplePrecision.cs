using System.Diagnostics.CodeAnalysis;
using MathNet.Numerics;

namespace BsPipeline.Beamforming;

/// <summary>The type that channels are stored and processed in.</summary>
[SuppressMessage("Naming", "CA1720:Identifier contains type name", Justification = "These are the names of the precisions.")]
public enum SamplePrecision
{
    /// <summary>Samples are <see cref="Complex32"/>.</summary>
    Single,

    /// <summary>Samples are <see cref="Complex"/>.</summary>
    Double,

    /// <summary>
    /// Samples are pairs of 16-bit integers with one scale for the frame, as radios deliver them. The large products are then
    /// taken in 16 bits too, where the SNR allows it. All else, and the beams, are in single precision.
    /// </summary>
    Int16,
}

internal static class Precisions
{
    public static SamplePrecision Of<TSample>() =>
        typeof(TSample) == typeof(Complex32) ? SamplePrecision.Single
        : typeof(TSample) == typeof(Complex) ? SamplePrecision.Double
        : throw new NotSupportedException("Samples must be System.Numerics.Complex or MathNet.Numerics.Complex32.");

    public static int SampleBytes(this SamplePrecision precision) => precision switch
    {
        SamplePrecision.Int16 => 4,
        SamplePrecision.Single => 8,
        _ => 16,
    };

    /// <summary>The precision of the beams, and of a channel before it is rounded.</summary>
    public static SamplePrecision Floating(this SamplePrecision precision) =>
        precision == SamplePrecision.Int16 ? SamplePrecision.Single : precision;
}
