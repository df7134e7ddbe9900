namespace BsPipeline.Csi;

/// <summary>Finds an axis whose powers look like those of an impulse response, whatever that axis is read as.</summary>
internal static class DelayProfile
{
    private const int MinTaps = 32, MaxTaps = 256, Lines = 16;
    private const double EarlyShare = 0.85, PeakOverTail = 100, SmoothStep = 2;

    /// <summary>The first such axis, or -1.</summary>
    public static int FindAxis(StoredArray array)
    {
        int[] axes = [.. Enumerable.Range(0, array.Shape.Length).Where(axis => array.Shape[axis] >= MinTaps)];
        if (axes.Length == 0)
            return -1;
        var probe = new ArrayProbe(array);
        return axes.FirstOrDefault(axis => IsOfTaps(Powers(probe, array.Shape, axis)), -1);
    }

    /// <summary>
    /// Nearly all power comes in the first quarter, and the second half lies 20 dB below the peak. That tail is smooth, where
    /// users with unequal path losses would be jagged. A tail of zeros is more often absent users or slots than taps.
    /// </summary>
    private static bool IsOfTaps(double[] powers)
    {
        double[] tail = powers[(powers.Length / 2)..];
        int smoothSteps = tail.Zip(tail.Skip(1)).Count(pair =>
            pair.First < SmoothStep * pair.Second && pair.Second < SmoothStep * pair.First);
        return powers[..(powers.Length / 4)].Sum() > EarlyShare * powers.Sum()
            && powers.Max() > PeakOverTail * tail.Average()
            && smoothSteps > 0.7 * tail.Length;
    }

    /// <summary>The power of the axis's first entries, summed over a few lines through the array.</summary>
    private static double[] Powers(ArrayProbe probe, long[] shape, int axis)
    {
        var random = new SplitMix(0, 0);
        double[] powers = new double[Math.Min(shape[axis], MaxTaps)];
        for (int line = 0; line < Lines; line++)
        {
            long[] index = new long[shape.Length];
            for (int other = 0; other < index.Length; other++)
                index[other] = (long)(random.NextBits() >> 1) % shape[other];
            for (int entry = 0; entry < powers.Length; entry++)
            {
                index[axis] = entry;
                powers[entry] += Math.Pow(probe.At(index).Magnitude, 2);
            }
        }

        return powers;
    }
}
