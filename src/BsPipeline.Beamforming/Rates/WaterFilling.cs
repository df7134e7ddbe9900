namespace BsPipeline.Beamforming;

/// <summary>The powers that maximise Σ log(1 + gain·power) for a given total.</summary>
internal static class WaterFilling
{
    /// <summary>Fails when no gain is positive. Gains that are not, NaN included, get no power.</summary>
    public static bool TryAllocate(ReadOnlySpan<double> gains, double total, Span<double> powers)
    {
        double lowest = double.PositiveInfinity;
        for (int i = 0; i < gains.Length; i++)
        {
            powers[i] = gains[i] > 0 ? 1 / gains[i] : double.PositiveInfinity;
            lowest = double.MinNative(lowest, powers[i]);
        }

        if (!double.IsFinite(lowest))
            return false;

        // Floors are measured from the lowest one, or at very low SNR the total would vanish beside them.
        // The level only falls, so a floor that it leaves dry stays dry.
        double level = total;
        for (int wetBefore = int.MaxValue; ;)
        {
            int wet = 0;
            double sum = total;
            foreach (double floor in powers)
            {
                if (floor - lowest < level)
                    (wet, sum) = (wet + 1, sum + (floor - lowest));
            }

            if (wet >= wetBefore)
                break;
            (level, wetBefore) = (sum / wet, wet);
        }

        foreach (ref double power in powers)
            power = double.MaxNative(level - (power - lowest), 0);
        return true;
    }
}
