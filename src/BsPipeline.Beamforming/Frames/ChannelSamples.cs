using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>A slot's samples in any precision. The scale is what a unit of 16-bit samples is worth.</summary>
internal readonly ref struct ChannelSamples(ReadOnlySpan<byte> bytes, SamplePrecision precision, float scale = 1)
{
    public readonly ReadOnlySpan<byte> Bytes = bytes;
    public readonly SamplePrecision Precision = precision;
    public readonly float Scale = scale;

    public int Count => Bytes.Length / Precision.SampleBytes();

    /// <summary>Zeros of either sign count.</summary>
    public bool AreZeros => Precision switch
    {
        SamplePrecision.Int16 => !Bytes.ContainsAnyExcept((byte)0),
        SamplePrecision.Single => !MemoryMarshal.Cast<byte, uint>(Bytes).ContainsAnyExcept(0u, 1u << 31),
        _ => !MemoryMarshal.Cast<byte, ulong>(Bytes).ContainsAnyExcept(0ul, 1ul << 63),
    };

    public ChannelSamples Slice(int first, int count) =>
        new(Bytes.Slice(first * Precision.SampleBytes(), count * Precision.SampleBytes()), Precision, Scale);

    /// <summary>One sample's squared magnitude.</summary>
    public double Power(int index)
    {
        var (real, imaginary) = (Part(2 * index), Part(2 * index + 1));
        return real * real + imaginary * imaginary;
    }

    /// <summary>Writes them in single or double precision.</summary>
    public void CopyTo(Span<byte> to, SamplePrecision precision)
    {
        if (Precision == SamplePrecision.Int16)
            SampleConversion.FromIntegers(MemoryMarshal.Cast<byte, short>(Bytes), Scale, to, precision);
        else
            SampleConversion.Convert(Bytes, Precision, to, precision);
    }

    private double Part(int index) => Precision switch
    {
        SamplePrecision.Int16 => (double)Scale * MemoryMarshal.Cast<byte, short>(Bytes)[index],
        SamplePrecision.Single => MemoryMarshal.Cast<byte, float>(Bytes)[index],
        _ => MemoryMarshal.Cast<byte, double>(Bytes)[index],
    };
}
