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
                {
                    wet++;
                    sum += floor - lowest;
                }
            }

            if (wet >= wetBefore)
                break;
            level = sum / wet;
            wetBefore = wet;
        }

        foreach (ref double power in powers)
            power = double.MaxNative(level - (power - lowest), 0);
        return true;
    }

    /// <summary>
    /// The same for Σ weight·log(1 + power/floor) − charge·power: each power is weight/(λ + charge) − floor, or zero. Fails when
    /// no stream has a positive weight and a finite floor.
    /// </summary>
    public static bool TryAllocate(
        ReadOnlySpan<double> weights, ReadOnlySpan<double> floors, ReadOnlySpan<double> charges, double total,
        Span<double> powers)
    {
        // λ starts where the best stream alone would take everything, and Newton's method on 1/Σ levels raises it.
        double price = double.NegativeInfinity, sum = 0;
        int best = -1;
        for (int k = 0; k < powers.Length; k++)
        {
            double alone = weights[k] / (total + floors[k]) - charges[k];
            if (weights[k] > 0 && floors[k] < double.PositiveInfinity && alone > price)
            {
                price = alone;
                best = k;
            }
        }

        price = Math.Max(price, 1e-300);
        for (int step = 0; step < 30 && best >= 0; step++)
        {
            double levels = 0, slope = 0;
            sum = 0;
            for (int k = 0; k < powers.Length; k++)
            {
                double reciprocal = 1 / (price + charges[k]), level = weights[k] * reciprocal;
                powers[k] = level > floors[k] ? level - floors[k] : 0;
                if (level > floors[k])
                {
                    sum += powers[k];
                    levels += level;
                    slope += level * reciprocal;
                }
            }

            if (!(sum > 1.001 * total))
                break;
            price += (sum - total) / slope * levels / (levels - sum + total);
        }

        // At very low SNR the floors swallow the total in rounding. The best stream then gets it all.
        bool found = sum > 0 && double.IsFinite(sum);
        for (int k = 0; k < powers.Length; k++)
        {
            if (found)
                powers[k] *= total / sum;
            else
                powers[k] = k == best ? total : 0;
        }
        return best >= 0;
    }
}
