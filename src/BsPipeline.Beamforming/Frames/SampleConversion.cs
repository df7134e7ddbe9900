using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>Copies samples to single or double precision.</summary>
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

    public static void FromIntegers(ReadOnlySpan<short> from, float scale, Span<byte> to, SamplePrecision precision)
    {
        if (precision == SamplePrecision.Double)
        {
            var doubles = MemoryMarshal.Cast<byte, double>(to);
            for (int k = 0; k < from.Length; k++)
                doubles[k] = from[k] * (double)scale;
            return;
        }

        var singles = MemoryMarshal.Cast<byte, float>(to);
        int i = 0;
        for (; i + Vector<short>.Count <= from.Length; i += Vector<short>.Count)
        {
            Vector.Widen(new Vector<short>(from[i..]), out var lower, out var upper);
            (Vector.ConvertToSingle(lower) * scale).CopyTo(singles[i..]);
            (Vector.ConvertToSingle(upper) * scale).CopyTo(singles[(i + Vector<int>.Count)..]);
        }

        for (; i < from.Length; i++)
            singles[i] = from[i] * scale;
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
