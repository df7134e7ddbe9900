using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>A slot's samples in any precision. The scale is what a unit of 16-bit samples is worth.</summary>
internal readonly ref struct ChannelSamples(ReadOnlySpan<byte> bytes, SamplePrecision precision, float scale = 1)
{
    public readonly ReadOnlySpan<byte> Bytes = bytes;
    public readonly SamplePrecision Precision = precision;
    public readonly float Scale = scale;

    public int Count => Bytes.Length / Precision.SampleBytes();

    public ChannelSamples Slice(int first, int count) =>
        new(Bytes.Slice(first * Precision.SampleBytes(), count * Precision.SampleBytes()), Precision, Scale);

    /// <summary>Writes them in single or double precision.</summary>
    public void CopyTo(Span<byte> to, SamplePrecision precision)
    {
        if (Precision == SamplePrecision.Int16)
            SampleConversion.FromIntegers(MemoryMarshal.Cast<byte, short>(Bytes), Scale, to, precision);
        else
            SampleConversion.Convert(Bytes, Precision, to, precision);
    }
}
