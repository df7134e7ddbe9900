namespace BsPipeline.Numerics;

/// <summary>Constant-modulus approximations of a matrix. A zero element counts as having phase 0.</summary>
internal static unsafe class Phases<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>to = from/|from|; the two may be the same matrix.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Extract(in SplitMatrix<T> from, in SplitMatrix<T> to)
    {
        Shape.Require(from.Rows == to.Rows && from.Columns == to.Columns);
        TV tiny = TV.Constant(Real.Tiny<T>());
        nint fromImag = from.Imag, toImag = to.Imag, fromStep = from.Stride, toStep = to.Stride;
        for (int i = 0; i < from.Columns; i += TV.Count)
        {
            TV one = InsideOnly(1, from.Columns - i);
            T* x = from.Data + i, y = to.Data + i;
            for (int left = from.Rows; left > 0; left--, x += fromStep, y += toStep)
            {
                var z = Wide<T, TV>.Load(x, fromImag);
                TV power = Wide<T, TV>.Power(z), scale = one / TV.Sqrt(TV.Max(power, tiny));
                Wide<T, TV>.Store(new(TV.IfLess(power, tiny, one, z.Re * scale), z.Im * scale), y, toImag);
            }
        }
    }

    /// <summary>
    /// Rounds each phase to a multiple of 2π/2^bits, to within 2e-5 rad of the nearest. The multiples go to the real parts
    /// of <paramref name="words"/>, and modulus·exp(j·phase) to <paramref name="weights"/>. Both may start at any column.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Quantize(
        in SplitMatrix<T> from, int bits, double modulus, in SplitMatrix<T> words, in SplitMatrix<T> weights)
    {
        Shape.Require(from.Rows == words.Rows && from.Columns == words.Columns);
        TV levels = TV.Constant(1 << bits);
        nint fromImag = from.Imag, fromStep = from.Stride, wordStep = words.Stride;
        for (int i = 0; i < from.Columns; i += TV.Count)
        {
            T* x = from.Data + i, word = words.Data + i;
            for (int left = from.Rows; left > 0; left--, x += fromStep, word += wordStep)
            {
                TV signed = TV.Round(Turns(Wide<T, TV>.Load(x, fromImag)) * levels);
                TV.Store(TV.IfLess(signed, default, signed + levels, signed), word);
            }
        }

        // A second pass keeps both dependency chains short enough for rows to overlap.
        Weigh(words, bits, modulus, weights);
    }

    /// <summary>The same for phases from −½ to ½ turn, in the real parts of <paramref name="turns"/>.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void QuantizeTurns(
        in SplitMatrix<T> turns, int bits, double modulus, in SplitMatrix<T> words, in SplitMatrix<T> weights)
    {
        Shape.Require(turns.Rows == words.Rows && turns.Columns == words.Columns);
        TV levels = TV.Constant(1 << bits);
        nint turnStep = turns.Stride, wordStep = words.Stride;
        for (int i = 0; i < turns.Columns; i += TV.Count)
        {
            T* x = turns.Data + i, word = words.Data + i;
            for (int left = turns.Rows; left > 0; left--, x += turnStep, word += wordStep)
            {
                TV signed = TV.Round(TV.Load(x) * levels);
                TV.Store(TV.IfLess(signed, default, signed + levels, signed), word);
            }
        }

        Weigh(words, bits, modulus, weights);
    }

    /// <summary>weights = modulus·exp(j·2π·words/2^bits), from dense words.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void FromWords(ReadOnlySpan<ushort> words, int bits, double modulus, in SplitMatrix<T> weights)
    {
        Shape.Require(words.Length == weights.Rows * weights.Columns);
        nint columns = weights.Columns;
        fixed (ushort* start = words)
        {
            for (int row = 0; row < weights.Rows; row++)
            {
                T* x = weights.Row(row);
                ushort* from = start + row * columns;
                nint i = 0;
                for (; i + TV.Count <= columns; i += TV.Count)
                    TV.Store(TV.LoadWords(from + i), x + i);
                for (; i < columns; i++)
                    x[i] = Real.From<T>(from[i]);
            }
        }

        FromTurns(weights, 1.0 / (1 << bits), modulus);
    }

    /// <summary>
    /// Writes a row of the phasors that these frequencies have reached after a time. Whole turns go in double precision, so that
    /// a long run loses no accuracy.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Accumulate(ReadOnlySpan<double> frequencies, double time, in SplitMatrix<T> phasors)
    {
        Shape.Require(phasors.Rows == 1 && phasors.Columns == frequencies.Length);
        for (int i = 0; i < frequencies.Length; i++)
        {
            double turns = frequencies[i] * time;
            phasors.Data[i] = Real.From<T>(turns - Math.Round(turns));
        }

        FromTurns(phasors, 1, 1);
    }

    /// <summary>Replaces each element x by modulus·exp(j·2π·unit·Re x).</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void FromTurns(in SplitMatrix<T> weights, double unit, double modulus)
    {
        TV step = TV.Constant(unit);
        for (int i = 0; i < weights.Columns; i += TV.Count)
        {
            TV scale = InsideOnly(modulus, weights.Columns - i);
            TV inside = TV.IfLess(TV.Indices, TV.Constant(weights.Columns - i), TV.AllBits, default);
            for (int row = 0; row < weights.Rows; row++)
            {
                var weight = Phasor((TV.Load(weights.Row(row) + i) & inside) * step) * scale;
                Wide<T, TV>.Store(weight, weights.Row(row) + i, weights.Imag);
            }
        }
    }

    /// <summary>
    /// Takes out of each column y its component along the same column q of <paramref name="units"/>, and turns the rest by
    /// 90°: y ← j·(y − q·qᴴy). The turn lets 1-bit words, which see only real parts, reach the imaginary ones next.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Deflate(in SplitMatrix<T> target, in SplitMatrix<T> units)
    {
        Shape.Require(target.Rows == units.Rows && target.Columns == units.Columns);
        for (int i = 0; i < target.Columns; i += TV.Count)
        {
            Wide<T, TV> dot = default;
            for (int row = 0; row < target.Rows; row++)
            {
                var y = Wide<T, TV>.Load(target.Row(row) + i, target.Imag);
                dot = Wide<T, TV>.AddConjugateProduct(dot, Wide<T, TV>.Load(units.Row(row) + i, units.Imag), y);
            }

            for (int row = 0; row < target.Rows; row++)
            {
                T* y = target.Row(row) + i;
                var rest = Wide<T, TV>.SubtractProduct(
                    Wide<T, TV>.Load(y, target.Imag), dot, Wide<T, TV>.Load(units.Row(row) + i, units.Imag));
                Wide<T, TV>.Store(new(-rest.Im, rest.Re), y, target.Imag);
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private static void Weigh(in SplitMatrix<T> words, int bits, double modulus, in SplitMatrix<T> weights)
    {
        Shape.Require(words.Rows == weights.Rows && words.Columns == weights.Columns);
        TV step = TV.Constant(1.0 / (1 << bits));
        nint imag = weights.Imag, wordStep = words.Stride, weightStep = weights.Stride;
        for (int i = 0; i < words.Columns; i += TV.Count)
        {
            TV scale = InsideOnly(modulus, words.Columns - i);
            T* word = words.Data + i, weight = weights.Data + i;
            for (int left = words.Rows; left > 0; left--, word += wordStep, weight += weightStep)
                Wide<T, TV>.Store(Phasor(TV.Load(word) * step) * scale, weight, imag);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static TV InsideOnly(double value, int columns) =>
        TV.IfLess(TV.Indices, TV.Constant(columns), TV.Constant(value), default);

    /// <summary>The phase in turns, −½…½.</summary>
    [MethodImpl(AggressiveInlining)]
    public static TV Turns(Wide<T, TV> z)
    {
        const double PerRadian = 1 / (2 * Math.PI);
        TV x = TV.Abs(z.Re), y = TV.Abs(z.Im);
        TV ratio = TV.Min(x, y) / TV.Max(TV.Max(x, y), TV.Constant(Real.Tiny<T>())), square = ratio * ratio;

        // Hastings' arctangent on 0…1, good to 1.2e-5 rad.
        TV sum = TV.AddProduct(TV.Constant(-0.0851330 * PerRadian), square, TV.Constant(0.0208351 * PerRadian));
        sum = TV.AddProduct(TV.Constant(0.1801410 * PerRadian), square, sum);
        sum = TV.AddProduct(TV.Constant(-0.3302995 * PerRadian), square, sum);
        TV turns = ratio * TV.AddProduct(TV.Constant(0.9998660 * PerRadian), square, sum);
        turns = TV.IfLess(x, y, TV.Constant(0.25) - turns, turns);
        turns = TV.IfLess(z.Re, default, TV.Constant(0.5) - turns, turns);
        return turns ^ (z.Im & TV.Constant(-0.0));
    }

    /// <summary>exp(j·2π·turns), to the precision of the element type.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Wide<T, TV> Phasor(TV turns)
    {
        turns -= TV.Round(turns);
        TV size = TV.Abs(turns);
        return new(Sine(TV.Constant(0.25) - size), Sine(TV.Min(size, TV.Constant(0.5) - size)) ^ (turns & TV.Constant(-0.0)));
    }

    /// <summary>sin(2π·turns) on −¼…¼ by its Taylor series.</summary>
    [MethodImpl(AggressiveInlining)]
    private static TV Sine(TV turns)
    {
        TV x = turns * TV.Constant(2 * Math.PI), square = x * x, sum = TV.Constant(-1 / 39916800.0);
        if (typeof(T) == typeof(double))
        {
            TV tail = TV.AddProduct(TV.Constant(-1 / 121645100408832000.0), square, TV.Constant(1 / 51090942171709440000.0));
            tail = TV.AddProduct(TV.Constant(1 / 355687428096000.0), square, tail);
            tail = TV.AddProduct(TV.Constant(-1 / 1307674368000.0), square, tail);
            sum = TV.AddProduct(sum, square, TV.AddProduct(TV.Constant(1 / 6227020800.0), square, tail));
        }

        sum = TV.AddProduct(TV.Constant(1 / 362880.0), square, sum);
        sum = TV.AddProduct(TV.Constant(-1 / 5040.0), square, sum);
        sum = TV.AddProduct(TV.Constant(1 / 120.0), square, sum);
        sum = TV.AddProduct(TV.Constant(-1 / 6.0), square, sum);
        return TV.AddProduct(x, x * square, sum);
    }
}
