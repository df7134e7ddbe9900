namespace BsPipeline.Numerics;

/// <summary>What a forecast of <see cref="DopplerBins{T, TV}"/> takes for granted. Times count in gaps between measurements.</summary>
/// <param name="Noise">The variance of a measurement's error.</param>
/// <param name="Doubt">The standard error of a power that is all noise, over that noise.</param>
/// <param name="FirstAge">The time from the newest measurement to the first forecast.</param>
/// <param name="AgeStep">The time from each forecast to the next.</param>
internal readonly record struct ForecastTerms(double Noise, double Doubt, double FirstAge, double AgeStep);

/// <summary>
/// A Wiener filter on the last four measurements of each element of a matrix. An element has a power, a Doppler shift and a Doppler
/// spread, all learnt from the measurements. Its correlation over a time t is exp(j·shift·t)/(1 + spread·t²)⁴.
/// </summary>
internal sealed unsafe class DopplerBins<T, TV>(Workspace<T, TV> workspace, int rows, int columns)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    public const int Taps = 4;

    public static double Nugget = 1e-3, MaxCorrelation = 0.9999;

    // Before there are two measurements, an element is taken to keep this much of itself over a gap.
    private const double FirstCorrelation = 0.7, MinCorrelation = 0.05;

    // A measurement that there has not been yet counts as this old.
    private const double Never = 1e3;

    private readonly SplitMatrix<T>[] _measured = [.. Enumerable.Range(0, Taps).Select(_ => workspace.Matrix(rows, columns))];
    private readonly double[] _times = new double[Taps];

    // The mean of x·conj(x before). The powers have that of x in their real parts, and that of both in their imaginary parts.
    private readonly SplitMatrix<T> _products = workspace.Matrix(rows, columns), _powers = workspace.Matrix(rows, columns);

    /// <summary>How many measurements there have been.</summary>
    public long Count { get; private set; }

    /// <summary>The measurements that will still be used after the next, newest first.</summary>
    public ReadOnlySpan<SplitMatrix<T>> Kept => _measured.AsSpan(0, (int)Math.Min(Count, Taps - 1));

    public void Clear()
    {
        Count = 0;
        _times.AsSpan().Fill(Never);
        foreach (var measured in _measured)
            Elementwise<T, TV>.Clear(measured);
        Elementwise<T, TV>.Clear(_products);
        Elementwise<T, TV>.Clear(_powers);
    }

    /// <summary>Its phase is how far a measurement is turned, as a whole, from what the last one foretells.</summary>
    [MethodImpl(AggressiveOptimization)]
    public Complex Agreement(in SplitMatrix<T> measurement)
    {
        WideMatrix<T, TV> x = Of(measurement), last = Of(_measured[0]), products = Of(_products), powers = Of(_powers);
        Wide<T, TV> sum = default;
        for (nint row = 0; row < x.Rows; row++)
        {
            for (nint i = 0; i < x.Columns; i++)
            {
                var foretold = last[row, i];
                if (Count > 1)
                    foretold = foretold * products[row, i] * (TV.Constant(1) / (powers[row, i].Im + TV.Constant(1e-20)));
                sum = Wide<T, TV>.AddConjugateProduct(sum, foretold, x[row, i]);
            }
        }

        return new(Real.ToDouble(TV.Sum(sum.Re)), Real.ToDouble(TV.Sum(sum.Im)));
    }

    /// <summary>Restates what was learnt for a gap that is so many times the last.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Stretch(double steps, double noise)
    {
        foreach (ref double time in _times.AsSpan())
            time = Math.Min(time / steps, Never);
        WideMatrix<T, TV> products = Of(_products), powers = Of(_powers);
        for (nint row = 0; row < products.Rows; row++)
        {
            for (nint i = 0; i < products.Columns; i++)
            {
                var product = products[row, i];
                TV signal = TV.Max(powers[row, i].Im - TV.Constant(noise), TV.Sqrt(Wide<T, TV>.Power(product)) + TV.Constant(1e-20));
                TV size = signal * Correlation(Spread(product, signal), steps);
                products[row, i] = Phases<T, TV>.Phasor(Phases<T, TV>.Turns(product) * TV.Constant(steps)) * size;
            }
        }
    }

    /// <summary>Takes a measurement times a factor, one gap after the last. The means remember about so many.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Add(in SplitMatrix<T> measurement, Complex factor, double memory)
    {
        var newest = _measured[^1];
        for (int tap = Taps - 1; tap > 0; tap--)
            (_measured[tap], _times[tap]) = (_measured[tap - 1], _times[tap - 1] + 1);
        (_measured[0], _times[0]) = (newest, 0);
        WideMatrix<T, TV> x = Of(measurement), to = Of(newest), last = Of(_measured[1]), products = Of(_products), powers = Of(_powers);
        TV share = TV.Constant(1 / Math.Min(Count + 1, memory)), pairShare = TV.Constant(Count > 0 ? 1 / Math.Min(Count, memory) : 0);
        var turn = new Wide<T, TV>(TV.Constant(factor.Real), TV.Constant(factor.Imaginary));
        for (nint row = 0; row < x.Rows; row++)
        {
            for (nint i = 0; i < x.Columns; i++)
            {
                Wide<T, TV> now = to[row, i] = x[row, i] * turn, before = last[row, i], mean = powers[row, i];
                TV power = Wide<T, TV>.Power(now), both = (power + Wide<T, TV>.Power(before)) * TV.Constant(0.5);
                products[row, i] += (Wide<T, TV>.ConjugateProduct(before, now) - products[row, i]) * pairShare;
                powers[row, i] = new(TV.AddProduct(mean.Re, share, power - mean.Re), TV.AddProduct(mean.Im, pairShare, both - mean.Im));
            }
        }

        Count++;
    }

    /// <summary>
    /// Writes the forecasts for evenly spaced ages, one below the other. Each column's is multiplied by its factor in the real row
    /// <paramref name="kept"/>. The errors have their variances in the real parts, and the elements' powers in the imaginary ones.
    /// Both are unbiased rather than positive, so only their sums mean anything.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void Forecast(in ForecastTerms terms, in SplitMatrix<T> kept, in SplitMatrix<T> forecasts, in SplitMatrix<T> errors)
    {
        Shape.Require(forecasts.Rows % rows == 0 && errors.Rows == forecasts.Rows && kept.Columns == columns);
        Shape.Require(forecasts.Columns == columns && errors.Columns == columns);
        WideMatrix<T, TV> products = Of(_products), powers = Of(_powers), factors = Of(kept), means = Of(forecasts), misses = Of(errors);
        WideMatrix<T, TV> x0 = Of(_measured[0]), x1 = Of(_measured[1]), x2 = Of(_measured[2]), x3 = Of(_measured[3]);
        double t1 = _times[1], t2 = _times[2], t3 = _times[3];
        TV one = TV.Constant(1), noise = TV.Constant(terms.Noise), doubt = TV.Constant(terms.Noise * terms.Doubt + 1e-20);
        for (nint row = 0; row < products.Rows; row++)
        {
            for (nint i = 0; i < products.Columns; i++)
            {
                Wide<T, TV> product = products[row, i], seen = powers[row, i];
                TV signal = seen.Re - noise, power = TV.Max(signal - doubt, doubt * TV.Constant(1e-4));
                TV spread = Count > 1
                    ? Spread(product, TV.Max(seen.Im - noise, doubt + doubt))
                    : Spread(new(TV.Constant(FirstCorrelation), default), one);
                TV shift = Phases<T, TV>.Turns(product);

                // With the shift taken out, the measurements' covariance is real. It is L·D·Lᵀ, and r holds the reciprocals of D.
                TV diagonal = TV.Constant(1 + Nugget) + noise / power, r0 = one / diagonal;
                TV c10 = Correlation(spread, t1), c20 = Correlation(spread, t2), c30 = Correlation(spread, t3);
                TV l10 = c10 * r0, l20 = c20 * r0, l30 = c30 * r0, r1 = one / TV.SubtractProduct(diagonal, l10, c10);
                TV c21 = TV.SubtractProduct(Correlation(spread, t2 - t1), l20, c10), l21 = c21 * r1;
                TV c31 = TV.SubtractProduct(Correlation(spread, t3 - t1), l30, c10), l31 = c31 * r1;
                TV r2 = one / (diagonal - l20 * c20 - l21 * c21);
                TV c32 = Correlation(spread, t3 - t2) - l30 * c20 - l31 * c21, l32 = c32 * r2;
                TV r3 = one / (diagonal - l30 * c30 - l31 * c31 - l32 * c32);
                var z0 = x0[row, i];
                var step = Phases<T, TV>.Phasor(shift * TV.Constant(t1));
                var z1 = x1[row, i] * step - z0 * l10;
                var z2 = x2[row, i] * (t2 == 2 * t1 ? step * step : Phases<T, TV>.Phasor(shift * TV.Constant(t2))) - z0 * l20 - z1 * l21;
                var z3 = x3[row, i] * (t3 == 3 * t1 ? step * step * step : Phases<T, TV>.Phasor(shift * TV.Constant(t3)));
                z3 = z3 - z0 * l30 - z1 * l31 - z2 * l32;

                TV factor = factors[0, i].Re;
                var turn = terms.FirstAge == 0 ? new(one, default) : Phases<T, TV>.Phasor(shift * TV.Constant(terms.FirstAge));
                step = Phases<T, TV>.Phasor(shift * TV.Constant(terms.AgeStep));
                double age = terms.FirstAge;
                for (nint to = row; to < means.Rows; to += products.Rows, age += terms.AgeStep, turn *= step)
                {
                    TV u0 = Correlation(spread, age), u1 = TV.SubtractProduct(Correlation(spread, age + t1), l10, u0);
                    TV u2 = Correlation(spread, age + t2) - l20 * u0 - l21 * u1;
                    TV u3 = Correlation(spread, age + t3) - l30 * u0 - l31 * u1 - l32 * u2;
                    TV w0 = u0 * r0, w1 = u1 * r1, w2 = u2 * r2, w3 = u3 * r3, known = w0 * u0 + w1 * u1 + w2 * u2 + w3 * u3;
                    means[to, i] = (z0 * w0 + z1 * w1 + z2 * w2 + z3 * w3) * turn * factor;
                    misses[to, i] = new(signal - power * known * factor * factor, signal);
                }
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static WideMatrix<T, TV> Of(in SplitMatrix<T> matrix) => WideMatrix<T, TV>.Of(matrix);

    [MethodImpl(AggressiveInlining)]
    private static TV Spread(Wide<T, TV> product, TV signal)
    {
        TV correlation = TV.Sqrt(Wide<T, TV>.Power(product)) / signal;
        correlation = TV.Min(TV.Max(correlation, TV.Constant(MinCorrelation)), TV.Constant(MaxCorrelation));
        return TV.Constant(1) / TV.Sqrt(TV.Sqrt(correlation)) - TV.Constant(1);
    }

    [MethodImpl(AggressiveInlining)]
    private static TV Correlation(TV spread, double time)
    {
        TV root = TV.Constant(1) / TV.AddProduct(TV.Constant(1), spread, TV.Constant(time * time));
        root *= root;
        return root * root;
    }
}
