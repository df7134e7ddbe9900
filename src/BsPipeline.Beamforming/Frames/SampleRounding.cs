using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>Rounds a frame's floating-point samples to 16 bits, with one scale for all users.</summary>
internal static class SampleRounding
{
    private const int ChunkSamples = 512;

    /// <summary>
    /// Returns the scale, at which the largest part is the largest integer. Integers cannot be NaN, so a user whose CSI is not
    /// finite gets zeros and a mark, and has no say in the scale.
    /// </summary>
    public static float Round(ChannelSamples from, CsiShape shape, Span<short> to, Span<bool> isNonFinite)
    {
        int length = shape.RxAntennas * shape.TxAntennas;
        float largest = 0;
        for (int position = 0; position < shape.Users; position++)
        {
            float own = 0;
            for (int subband = 0; subband < shape.Subbands; subband++)
                own = Math.Max(own, LargestPart(from.Slice((subband * shape.Users + position) * length, length)));
            isNonFinite[position] = !(own < 1 / Real.Tiny<float>());
            largest = isNonFinite[position] ? largest : Math.Max(largest, own);
        }

        float scale = Math.Max(largest / short.MaxValue, 1e-37f);
        for (int block = 0; block < shape.Subbands * shape.Users; block++)
        {
            var integers = to.Slice(2 * block * length, 2 * length);
            if (isNonFinite[block % shape.Users])
                integers.Clear();
            else
                Round(from.Slice(block * length, length), 1 / scale, integers);
        }

        return scale;
    }

    /// <summary>Without their signs, floats are in the order of their bits, and NaN comes last.</summary>
    private static float LargestPart(ChannelSamples samples)
    {
        Span<float> room = stackalloc float[2 * ChunkSamples];
        var largest = Vector<int>.Zero;
        int top = 0;
        for (int first = 0; first < samples.Count; first += ChunkSamples)
        {
            var bits = MemoryMarshal.Cast<float, int>(Chunk(samples, first, room));
            var vectors = MemoryMarshal.Cast<int, Vector<int>>(bits);
            foreach (var vector in vectors)
                largest = Vector.Max(largest, vector & new Vector<int>(int.MaxValue));
            foreach (int part in bits[(vectors.Length * Vector<int>.Count)..])
                top = Math.Max(top, part & int.MaxValue);
        }

        for (int lane = 0; lane < Vector<int>.Count; lane++)
            top = Math.Max(top, largest[lane]);
        return BitConverter.Int32BitsToSingle(top);
    }

    /// <summary>Rounds factor·samples, and clips what is a little too large.</summary>
    public static void Round(ChannelSamples samples, float factor, Span<short> to)
    {
        Span<float> room = stackalloc float[2 * ChunkSamples];
        for (int first = 0; first < samples.Count; first += ChunkSamples)
        {
            var parts = Chunk(samples, first, room);
            Narrowing.Round(parts, factor, to.Slice(2 * first, parts.Length));
        }
    }

    /// <summary>The next samples in single precision, in place if they have it.</summary>
    private static ReadOnlySpan<float> Chunk(ChannelSamples samples, int first, Span<float> room)
    {
        var chunk = samples.Slice(first, Math.Min(ChunkSamples, samples.Count - first));
        if (chunk.Precision == SamplePrecision.Single)
            return MemoryMarshal.Cast<byte, float>(chunk.Bytes);
        chunk.CopyTo(MemoryMarshal.AsBytes(room), SamplePrecision.Single);
        return room[..(2 * chunk.Count)];
    }
}
