using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>Copies samples between precisions.</summary>
internal static class SampleConversion
{
    public static void Convert(ReadOnlySpan<byte> from, SamplePrecision fromPrecision, Span<byte> to, SamplePrecision toPrecision)
    {
        if (fromPrecision == toPrecision)
            from.CopyTo(to);
        else if (fromPrecision == SamplePrecision.Single)
            Widen(MemoryMarshal.Cast<byte, float>(from), MemoryMarshal.Cast<byte, double>(to));
        else
            Narrow(MemoryMarshal.Cast<byte, double>(from), MemoryMarshal.Cast<byte, float>(to));
    }

    private static void Widen(ReadOnlySpan<float> from, Span<double> to)
    {
        int i = 0;
        for (; i + Vector<float>.Count <= from.Length; i += Vector<float>.Count)
        {
            Vector.Widen(new Vector<float>(from[i..]), out var lower, out var upper);
            lower.CopyTo(to[i..]);
            upper.CopyTo(to[(i + Vector<double>.Count)..]);
        }

        for (; i < from.Length; i++)
            to[i] = from[i];
    }

    private static void Narrow(ReadOnlySpan<double> from, Span<float> to)
    {
        int i = 0;
        for (; i + Vector<float>.Count <= from.Length; i += Vector<float>.Count)
            Vector.Narrow(new Vector<double>(from[i..]), new Vector<double>(from[(i + Vector<double>.Count)..])).CopyTo(to[i..]);
        for (; i < from.Length; i++)
            to[i] = (float)from[i];
    }
}
