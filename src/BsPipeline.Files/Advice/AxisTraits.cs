namespace BsPipeline.Csi;

/// <summary>How an array's entries along one axis resemble each other, beyond what chance gives in a sample of it.</summary>
/// <param name="Correlation">Between neighbours, from 0 to 1. Null when the sample is too small to say.</param>
/// <param name="SpreadDb">The standard deviation of the entries' powers.</param>
internal readonly record struct AxisTraits(double? Correlation, double SpreadDb)
{
    private const int MaxSamples = 1 << 14, MaxSide = 64;

    /// <summary>Of each axis, from a block in the array's middle.</summary>
    /// <param name="array">The array.</param>
    /// <param name="parts">The axis of a real array that holds real and imaginary parts, or -1.</param>
    /// <param name="fromStart">An axis along which the block lies at the start instead, or -1.</param>
    public static AxisTraits[] Of(StoredArray array, int parts, int fromStart = -1)
    {
        int[] sides = Sides(array.Shape, parts);
        var block = Block(array, sides, parts, fromStart);
        var raw = sides.Select((_, axis) => Measure(block, sides, axis)).ToList();

        // An axis whose entries are alike adds little to the number of independent samples.
        double[] worth = [.. sides.Select((side, axis) =>
            1 + (side - 1) * (1 - Math.Max(0, Unbiased(raw[axis].Square, block.Length / side))))];
        double all = worth.Aggregate(1.0, (product, factor) => product * factor);
        return [.. raw.Select((measured, axis) => Judge(measured, all / worth[axis]))];
    }

    /// <summary>The squared correlation of n independent samples is 1/n on average, and scatters by as much.</summary>
    private static double Unbiased(double square, double samples) =>
        samples < 1.5 ? 0 : (square - 1 / samples) / (1 - 1 / samples);

    private static AxisTraits Judge((double Square, int Pairs, double VarianceDb) measured, double samples)
    {
        const double RayleighDb = 5.6;
        double spread = Math.Sqrt(Math.Max(0, measured.VarianceDb - 2 * RayleighDb * RayleighDb / samples));
        double square = Unbiased(measured.Square, samples), doubt = 3 / ((samples - 1) * Math.Sqrt(measured.Pairs));
        if (square > Math.Min(doubt, 0.9))
            return new(Math.Sqrt(square), spread);
        return new(doubt < 0.1 ? 0 : null, spread);
    }

    private static int[] Sides(long[] shape, int parts)
    {
        for (int side = MaxSide; ; side--)
        {
            int[] sides = [.. shape.Select((length, axis) => axis == parts ? 1 : (int)Math.Min(length, side))];
            if (sides.Aggregate(1.0, (product, length) => product * length) <= MaxSamples)
                return sides;
        }
    }

    /// <summary>In C order, and scaled so that no power overflows.</summary>
    private static Complex[] Block(StoredArray array, int[] sides, int parts, int fromStart)
    {
        var probe = new ArrayProbe(array);
        var block = new Complex[sides.Aggregate(1, (product, side) => product * side)];
        long[] index = new long[sides.Length];
        int[] steps = [.. sides.Select((_, axis) => Step(sides, axis))];

        // In the order of storage, with the cells slowest, so that few reads serve it all.
        int[] axes = [.. Enumerable.Range(0, sides.Length)];
        int[] fastestFirst = array.ColumnMajor ? [.. axes[array.CellAxes..], .. axes[..array.CellAxes]] : [.. axes.Reverse()];
        for (int part = 0; part < (parts < 0 ? 1 : 2); part++)
        {
            for (int count = 0; count < block.Length; count++)
            {
                int place = 0, rest = count;
                foreach (int axis in fastestFirst)
                {
                    (rest, int entry) = Math.DivRem(rest, sides[axis]);
                    index[axis] = axis == parts ? part : entry + (axis == fromStart ? 0 : (array.Shape[axis] - sides[axis]) / 2);
                    place += entry * steps[axis];
                }

                block[place] += probe.At(index) * (part == 0 ? 1 : Complex.ImaginaryOne);
            }
        }

        double largest = block.Max(value => value.Magnitude);
        return largest > 0 ? Array.ConvertAll(block, value => value / largest) : block;
    }

    private static int Step(int[] sides, int axis) => sides.Skip(axis + 1).Aggregate(1, (product, side) => product * side);

    private static (double Square, int Pairs, double VarianceDb) Measure(Complex[] block, int[] sides, int axis)
    {
        int side = sides[axis], step = Step(sides, axis);
        double[] powers = new double[side];
        var withNext = new Complex[side];
        for (int place = 0; place < block.Length; place++)
        {
            int entry = place / step % side;
            powers[entry] += (block[place] * Complex.Conjugate(block[place])).Real;
            if (entry + 1 < side)
                withNext[entry] += block[place + step] * Complex.Conjugate(block[place]);
        }

        double[] squares = [.. Enumerable.Range(0, side - 1).Where(entry => powers[entry] * powers[entry + 1] > 0)
            .Select(entry => Math.Pow(withNext[entry].Magnitude, 2) / (powers[entry] * powers[entry + 1]))];
        double[] levels = [.. powers.Where(power => power > 0).Select(power => 10 * Math.Log10(power)).DefaultIfEmpty()];
        double mean = levels.Average();
        return (squares.DefaultIfEmpty().Average(), squares.Length, levels.Average(level => Math.Pow(level - mean, 2)));
    }
}
