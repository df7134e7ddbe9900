namespace BsPipeline.Numerics;

/// <summary>
/// A scalar Kalman filter for each element of a matrix. An element is taken to be multiplied by its own ρ from one measurement
/// to the next, plus whatever keeps its power; ρ and the power are learnt from the measurements.
/// </summary>
internal sealed unsafe class Bins<T, TV>(Workspace<T, TV> workspace, int rows, int columns)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // The filter never takes a bin for quite predictable, or for quite empty.
    private const double MaxCoherence = 0.995, MinCoherence = 1e-3, MinSignalShare = 0.01, MinSignal = 1e-9;

    // In standard errors of the noise: what a bin's power is marked down by, and how much the other bins count for in its ρ.
    private const double PowerDoubt = 0.5, Pooling = 8;

    private readonly SplitMatrix<T> _previous = workspace.Matrix(rows, columns), _lagged = workspace.Matrix(rows, columns);

    // Two real matrices each: the mean |y|² with the estimate's error variance, and ρ's phase in turns with its modulus.
    private readonly SplitMatrix<T> _moments = workspace.Matrix(rows, columns), _turn = workspace.Matrix(rows, columns);
    private Complex _pooledTurn;

    public SplitMatrix<T> Estimate { get; } = workspace.Matrix(rows, columns);

    /// <summary>What the last measurement moved the estimate by, beyond ρ.</summary>
    public SplitMatrix<T> Innovation { get; } = workspace.Matrix(rows, columns);

    /// <summary>The last measurement.</summary>
    public SplitMatrix<T> Measured => _previous;

    /// <summary>The estimate's error variance, with each row counted by its power, as a combiner would.</summary>
    public double ErrorVariance { get; private set; }

    /// <summary>Forgets all, so that the next <see cref="Update"/> may have weights of 1.</summary>
    public void Clear()
    {
        foreach (var part in (ReadOnlySpan<SplitMatrix<T>>)[_previous, _lagged, _moments, _turn, Estimate])
            Elementwise<T, TV>.Clear(part);
        _pooledTurn = 1;
    }

    /// <summary>Σ conj(ρ·estimate)·y, whose phase is what the measurement has turned by as a whole.</summary>
    [MethodImpl(AggressiveOptimization)]
    public Complex Agreement(in SplitMatrix<T> y)
    {
        Wide<T, TV> sum = default;
        SplitMatrix<T> estimate = Estimate;
        nint imag = ImagOf(y);
        for (nint row = 0; row < rows; row++)
        {
            for (nint i = row * y.Stride, end = i + columns; i < end; i += TV.Count)
            {
                var rho = Phases<T, TV>.Phasor(TV.Load(_turn.Data + i)) * TV.Load(_turn.Data + i + imag);
                var expected = Wide<T, TV>.AddProduct(default, rho, Wide<T, TV>.Load(estimate.Data + i, imag));
                sum = Wide<T, TV>.AddConjugateProduct(sum, expected, Wide<T, TV>.Load(y.Data + i, imag));
            }
        }

        return Total(sum);
    }

    /// <summary>
    /// The measurements' error variance as the weakest bins show it: half of what they change by, beyond their own turn and the
    /// common one.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public double Noise(in SplitMatrix<T> y, Complex commonTurn, double lastNoise)
    {
        TV change = default, weights = default, floor = TV.Constant(lastNoise + MinSignal);
        var common = Everywhere(commonTurn);
        nint imag = ImagOf(y);
        for (nint row = 0; row < rows; row++)
        {
            for (nint column = 0, i = row * y.Stride; column < columns; column += TV.Count, i += TV.Count)
            {
                var turn = Wide<T, TV>.AddProduct(default, common, Phases<T, TV>.Phasor(TV.Load(_turn.Data + i)));
                var rest = Wide<T, TV>.SubtractProduct(
                    Wide<T, TV>.Load(y.Data + i, imag), turn, Wide<T, TV>.Load(_previous.Data + i, imag));
                TV share = Inside(column) * floor / (TV.Load(_moments.Data + i) + floor);
                change = TV.AddProduct(change, share * share, Wide<T, TV>.Power(rest));
                weights = TV.AddProduct(weights, share, share);
            }
        }

        return Real.ToDouble(TV.Sum(change)) / (2 * Real.ToDouble(TV.Sum(weights)) + Real.Tiny<T>());
    }

    /// <summary>Makes ρ that of a step so many times as long.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Stretch(double steps, double noise)
    {
        nint imag = _turn.Imag;
        for (nint row = 0; row < rows; row++)
        {
            for (nint i = row * _turn.Stride, end = i + columns; i < end; i += TV.Count)
            {
                TV turns = TV.Load(_turn.Data + i) * TV.Constant(steps), kept = Kept(TV.Load(_turn.Data + i + imag), steps);
                TV signal = TV.Max(TV.Load(_moments.Data + i) - TV.Constant(noise), default);
                Wide<T, TV>.Store(new(turns, kept), _turn.Data + i, imag);
                Wide<T, TV>.Store(Phases<T, TV>.Phasor(turns) * (kept * signal), _lagged.Data + i, imag);
            }
        }
    }

    /// <summary>
    /// Takes a measurement. The means of its power and of its product with the one before are over so many measurements; with no
    /// product it is the first.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void Update(in SplitMatrix<T> y, Complex commonTurn, double noise, double powerCount, double productCount)
    {
        Learn(y, commonTurn, noise, powerCount, productCount);
        SplitMatrix<T> estimate = Estimate, innovation = Innovation;
        TV variance = TV.Constant(noise), markdown = TV.Constant(noise * (1 + PowerDoubt / Math.Sqrt(powerCount)));
        TV floor = TV.Constant(MinSignalShare * noise + MinSignal), one = TV.Constant(1);
        TV continues = TV.Constant(productCount > 0 ? 1 : 0);
        var common = Everywhere(commonTurn);
        nint imag = ImagOf(y);
        double weightedErrors = 0, allPower = 0;
        for (nint row = 0; row < rows; row++)
        {
            TV errors = default, power = default;
            for (nint column = 0, i = row * y.Stride; column < columns; column += TV.Count, i += TV.Count)
            {
                TV coherence = TV.Load(_turn.Data + i + imag) * continues, kept = coherence * coherence;
                var rho = Wide<T, TV>.AddProduct(default, common, Phases<T, TV>.Phasor(TV.Load(_turn.Data + i)) * coherence);
                var expected = Wide<T, TV>.AddProduct(default, rho, Wide<T, TV>.Load(estimate.Data + i, imag));
                TV signal = TV.Max(TV.Load(_moments.Data + i) - markdown, floor);
                TV doubt = kept * TV.Load(_moments.Data + i + imag) + (one - kept) * signal, gain = doubt / (doubt + variance);
                var move = (Wide<T, TV>.Load(y.Data + i, imag) - expected) * gain;
                Wide<T, TV>.Store(expected + move, estimate.Data + i, imag);
                Wide<T, TV>.Store(move * continues, innovation.Data + i, imag);
                TV.Store(gain * variance, _moments.Data + i + imag);
                errors = TV.AddProduct(errors, gain * variance, Inside(column));
                power += Wide<T, TV>.Power(expected + move);
            }

            allPower += Real.ToDouble(TV.Sum(power));
            weightedErrors += Real.ToDouble(TV.Sum(power)) * Real.ToDouble(TV.Sum(errors));
        }

        ErrorVariance = weightedErrors / (columns * allPower + Real.Tiny<T>());
    }

    /// <summary>to = ρ^steps·(p·estimate + q·innovation)</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Forecast(double steps, Complex p, Complex q, in SplitMatrix<T> to)
    {
        Elementwise<T, TV>.Combine(p, Estimate, q, Innovation, to);
        nint imag = ImagOf(to);
        for (nint row = 0; row < rows && steps != 0; row++)
        {
            for (nint i = row * to.Stride, end = i + columns; i < end; i += TV.Count)
            {
                var rho = Phases<T, TV>.Phasor(TV.Load(_turn.Data + i) * TV.Constant(steps))
                    * Kept(TV.Load(_turn.Data + i + imag), steps);
                Wide<T, TV>.Store(Wide<T, TV>.AddProduct(default, rho, Wide<T, TV>.Load(to.Data + i, imag)), to.Data + i, imag);
            }
        }
    }

    /// <summary>A bin's rays drift apart steadily, so at first it loses coherence with the square of the time.</summary>
    [MethodImpl(AggressiveInlining)]
    private static TV Kept(TV coherence, double steps) =>
        coherence / TV.AddProduct(coherence + TV.Constant(MinSignal), TV.Constant(steps * steps), TV.Constant(1) - coherence);

    [MethodImpl(AggressiveInlining)]
    private static Wide<T, TV> Everywhere(Complex value) => new(TV.Constant(value.Real), TV.Constant(value.Imaginary));

    [MethodImpl(AggressiveInlining)]
    private static Complex Total(Wide<T, TV> sum) => new(Real.ToDouble(TV.Sum(sum.Re)), Real.ToDouble(TV.Sum(sum.Im)));

    [MethodImpl(AggressiveOptimization)]
    private void Learn(in SplitMatrix<T> y, Complex commonTurn, double noise, double powerCount, double productCount)
    {
        double pull = Pooling * noise / Math.Sqrt(powerCount) + (productCount > 0 ? 0 : 1);
        TV powerShare = TV.Constant(1 / powerCount), productShare = TV.Constant(productCount > 0 ? 1 / productCount : 0);
        TV floor = TV.Constant(MinSignalShare * noise + MinSignal), signals = default;
        Wide<T, TV> common = Everywhere(commonTurn), prior = Everywhere(pull * _pooledTurn), products = default;
        nint imag = ImagOf(y);
        for (nint row = 0; row < rows; row++)
        {
            for (nint column = 0, i = row * y.Stride; column < columns; column += TV.Count, i += TV.Count)
            {
                Wide<T, TV> now = Wide<T, TV>.Load(y.Data + i, imag), lagged = Wide<T, TV>.Load(_lagged.Data + i, imag);
                var before = Wide<T, TV>.AddProduct(default, common, Wide<T, TV>.Load(_previous.Data + i, imag));
                lagged += (Wide<T, TV>.AddConjugateProduct(default, before, now) - lagged) * productShare;
                TV power = TV.Load(_moments.Data + i);
                power = TV.AddProduct(power, Wide<T, TV>.Power(now) - power, powerShare);
                TV signal = TV.Max(power - TV.Constant(noise), floor);
                TV coherence = TV.Sqrt(Wide<T, TV>.Power(lagged + prior)) / (signal + TV.Constant(pull));
                coherence = TV.Min(TV.Max(coherence, TV.Constant(MinCoherence)), TV.Constant(MaxCoherence));
                Wide<T, TV>.Store(new(Phases<T, TV>.Turns(lagged + prior), coherence), _turn.Data + i, imag);
                Wide<T, TV>.Store(lagged, _lagged.Data + i, imag);
                Wide<T, TV>.Store(now, _previous.Data + i, imag);
                TV.Store(power, _moments.Data + i);
                products += lagged;
                signals = TV.AddProduct(signals, signal, Inside(column));
            }
        }

        if (productCount > 0)
            _pooledTurn = Total(products) / Real.ToDouble(TV.Sum(signals));
    }

    /// <summary>All the matrices have one layout, so one offset serves them all.</summary>
    [MethodImpl(AggressiveInlining)]
    private nint ImagOf(in SplitMatrix<T> other)
    {
        Shape.Require(other.Rows == rows && other.Columns == columns && other.Stride == _turn.Stride);
        return other.Imag;
    }

    /// <summary>1 in the lanes of a vector that are columns, and 0 in its padding.</summary>
    [MethodImpl(AggressiveInlining)]
    private TV Inside(nint column) => TV.IfLess(TV.Indices, TV.Constant(columns - column), TV.Constant(1), default);
}
