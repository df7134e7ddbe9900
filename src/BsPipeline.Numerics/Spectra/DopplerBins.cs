using System.Runtime.InteropServices;

namespace BsPipeline.Numerics;

/// <summary>
/// What a forecast of <see cref="DopplerBins{T, TV}"/> takes for granted. Times count in gaps between measurements.
/// </summary>
/// <param name="Noise">The variance of a measurement's error.</param>
/// <param name="Doubt">The standard error of a power that is all noise, over that noise.</param>
/// <param name="FirstAge">The time from the newest measurement to the first forecast.</param>
/// <param name="AgeStep">The time from each forecast to the next.</param>
internal readonly record struct ForecastTerms(double Noise, double Doubt, double FirstAge, double AgeStep);

/// <summary>
/// A Wiener filter on the last four measurements of each element of a matrix. An element has a power, a Doppler shift and a
/// Doppler spread, all learnt from the measurements. Its correlation over a time t is exp(j·shift·t)/(1 + spread·t²)⁴.
/// </summary>
internal sealed unsafe class DopplerBins<T, TV>(Workspace<T, TV> workspace, int rows, int columns)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    public const int Taps = 4;

    // No element counts as better known than this share of its power, or as wholly still.
    private const double Nugget = 1e-3, MaxCorrelation = 0.9999;

    // The vectors that go through each stage of a forecast together. They hide each other's latency, and stay in the first cache.
    private const int Batch = 12;

    // Before there are two measurements, an element is taken to keep this much of itself over a gap.
    private const double FirstCorrelation = 0.7, MinCorrelation = 0.05;

    // A measurement that there has not been yet counts as this old.
    private const double Never = 1e3;

    private readonly SplitMatrix<T>[] _measured = [.. Enumerable.Range(0, Taps).Select(_ => workspace.Matrix(rows, columns))];
    private readonly double[] _times = new double[Taps];
    private readonly WideReals<TV> _filters = workspace.Reals(Batch * Unsafe.SizeOf<Filter>() / Unsafe.SizeOf<TV>());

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

    /// <summary>
    /// Its phase is how far a measurement is turned, as a whole, from what the last one foretells. Its size is about half the
    /// reciprocal of that phase's variance. Elements that are within the noise do not count.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public Complex Agreement(in SplitMatrix<T> measurement, double noise)
    {
        WideMatrix<T, TV> x = Of(measurement), last = Of(_measured[0]), products = Of(_products), powers = Of(_powers);
        TV floor = TV.Constant(noise * (1 + 3 / Math.Sqrt(Count)));
        Wide<T, TV> sum = default;
        for (nint row = 0; row < x.Rows; row++)
        {
            for (nint i = 0; i < x.Columns; i++)
            {
                TV power = powers[row, i].Im, reciprocal = TV.Constant(1) / (power + TV.Constant(1e-12));
                TV weight = TV.Max(power - floor, default) * reciprocal * reciprocal;
                sum = Wide<T, TV>.AddConjugateProduct(sum, last[row, i] * (products[row, i] * reciprocal) * weight, x[row, i]);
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
                TV signal =
                    TV.Max(powers[row, i].Im - TV.Constant(noise), TV.Sqrt(Wide<T, TV>.Power(product)) + TV.Constant(1e-20));
                TV size = signal * Correlation(Spread(TV.Sqrt(Wide<T, TV>.Power(product)) / signal), Squared(steps));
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
        WideMatrix<T, TV> x = Of(measurement), to = Of(newest), last = Of(_measured[1]);
        WideMatrix<T, TV> products = Of(_products), powers = Of(_powers);
        TV share = TV.Constant(1 / Math.Min(Count + 1, memory));
        TV pairShare = TV.Constant(Count > 0 ? 1 / Math.Min(Count, memory) : 0);
        var turn = new Wide<T, TV>(TV.Constant(factor.Real), TV.Constant(factor.Imaginary));
        for (nint row = 0; row < x.Rows; row++)
        {
            for (nint i = 0; i < x.Columns; i++)
            {
                Wide<T, TV> now = to[row, i] = x[row, i] * turn, before = last[row, i], mean = powers[row, i];
                TV power = Wide<T, TV>.Power(now), both = (power + Wide<T, TV>.Power(before)) * TV.Constant(0.5);
                products[row, i] += (Wide<T, TV>.ConjugateProduct(before, now) - products[row, i]) * pairShare;
                powers[row, i] = new(
                    TV.AddProduct(mean.Re, share, power - mean.Re), TV.AddProduct(mean.Im, pairShare, both - mean.Im));
            }
        }

        Count++;
    }

    /// <summary>
    /// Writes the forecasts for evenly spaced ages, one below the other. Each column's is multiplied by its factor in the real
    /// row <paramref name="kept"/>. The errors have their variances in the real parts, and the elements' powers in the imaginary
    /// ones. Both are unbiased rather than positive, so only their sums mean anything.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void Forecast(in ForecastTerms terms, in SplitMatrix<T> kept, in SplitMatrix<T> forecasts, in SplitMatrix<T> errors)
    {
        Shape.Require(forecasts.Rows % rows == 0 && errors.Rows == forecasts.Rows && kept.Columns == columns);
        Shape.Require(forecasts.Columns == columns && errors.Columns == columns);
        int vectors = Of(kept).Columns;
        Span<Filter> filters = MemoryMarshal.Cast<TV, Filter>(_filters[..]);
        for (int row = 0; row < rows; row++)
        {
            for (int first = 0; first < vectors; first += Batch)
            {
                var batch = filters[..Math.Min(Batch, vectors - first)];
                Describe(terms, row, first, batch);
                Factor(terms.Noise, batch);
                FindInnovations(terms, row, first, batch);
                for (int age = 0; age * rows < forecasts.Rows; age++)
                {
                    Foretell(
                        terms.FirstAge + age * terms.AgeStep, batch, Of(kept).ColumnRange(first, batch.Length),
                        Of(forecasts).Block(age * rows + row, first, 1, batch.Length), Of(errors).At(age * rows + row, first));
                }
            }
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void Describe(in ForecastTerms terms, int row, int first, Span<Filter> filters)
    {
        WideMatrix<T, TV> products = Of(_products), powers = Of(_powers);
        TV noise = TV.Constant(terms.Noise), doubt = TV.Constant(terms.Noise * terms.Doubt + 1e-20);
        for (int i = 0; i < filters.Length; i++)
        {
            ref var f = ref filters[i];
            Wide<T, TV> product = products[row, first + i], seen = powers[row, first + i];
            f.Signal = seen.Re - noise;
            f.Power = TV.Max(f.Signal - doubt, doubt * TV.Constant(1e-4));
            TV correlation = TV.Sqrt(Wide<T, TV>.Power(product)) / TV.Max(seen.Im - noise, doubt + doubt);
            f.Spread = Spread(Count > 1 ? correlation : TV.Constant(FirstCorrelation));
            f.Shift = Phases<T, TV>.Turns(product);
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void Factor(double noise, Span<Filter> filters)
    {
        double t1 = _times[1], t2 = _times[2], t3 = _times[3];
        TV s10 = Squared(t1), s20 = Squared(t2), s30 = Squared(t3), s21 = Squared(t2 - t1), s31 = Squared(t3 - t1);
        TV s32 = Squared(t3 - t2), one = TV.Constant(1), own = TV.Constant(1 + Nugget), variance = TV.Constant(noise);
        foreach (ref var f in filters)
        {
            TV diagonal = own + variance / f.Power;
            TV c10 = Correlation(f.Spread, s10), c20 = Correlation(f.Spread, s20), c30 = Correlation(f.Spread, s30);
            f.R0 = one / diagonal;
            (f.L10, f.L20, f.L30) = (c10 * f.R0, c20 * f.R0, c30 * f.R0);
            f.R1 = one / TV.SubtractProduct(diagonal, f.L10, c10);
            TV c21 = TV.SubtractProduct(Correlation(f.Spread, s21), f.L20, c10);
            TV c31 = TV.SubtractProduct(Correlation(f.Spread, s31), f.L30, c10);
            (f.L21, f.L31) = (c21 * f.R1, c31 * f.R1);
            f.R2 = one / Less(diagonal, f.L20, c20, f.L21, c21);
            TV c32 = Less(Correlation(f.Spread, s32), f.L30, c20, f.L31, c21);
            f.L32 = c32 * f.R2;
            f.R3 = one / TV.SubtractProduct(Less(diagonal, f.L30, c30, f.L31, c31), f.L32, c32);
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void FindInnovations(in ForecastTerms terms, int row, int first, Span<Filter> filters)
    {
        WideMatrix<T, TV> x0 = Of(_measured[0]), x1 = Of(_measured[1]), x2 = Of(_measured[2]), x3 = Of(_measured[3]);
        bool isRegular = _times[2] == 2 * _times[1] && _times[3] == 3 * _times[1];
        for (int i = 0; i < filters.Length; i++)
        {
            ref var f = ref filters[i];
            var turn1 = Turned(f.Shift, _times[1]);
            var turn2 = isRegular ? turn1 * turn1 : Turned(f.Shift, _times[2]);
            var turn3 = isRegular ? turn1 * turn2 : Turned(f.Shift, _times[3]);
            f.Z0 = x0[row, first + i];
            f.Z1 = Less(x1[row, first + i] * turn1, f.Z0, f.L10);
            f.Z2 = Less(Less(x2[row, first + i] * turn2, f.Z0, f.L20), f.Z1, f.L21);
            f.Z3 = Less(Less(Less(x3[row, first + i] * turn3, f.Z0, f.L30), f.Z1, f.L31), f.Z2, f.L32);
            f.Turn = terms.FirstAge == 0 ? new(TV.Constant(1), default) : Turned(f.Shift, terms.FirstAge);
            f.Step = Turned(f.Shift, terms.AgeStep);
        }
    }

    /// <summary>Writes one age, and turns the filters on to the next. The errors have the layout of the forecasts.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void Foretell(double age, Span<Filter> filters, WideMatrix<T, TV> kept, WideMatrix<T, TV> forecasts, T* errors)
    {
        TV s0 = Squared(age), s1 = Squared(age + _times[1]), s2 = Squared(age + _times[2]), s3 = Squared(age + _times[3]);
        nint imag = forecasts.First.Imag;
        T* factors = kept.At(0, 0), means = forecasts.At(0, 0);
        foreach (ref var f in filters)
        {
            TV u0 = Correlation(f.Spread, s0), u1 = TV.SubtractProduct(Correlation(f.Spread, s1), f.L10, u0);
            TV u2 = Less(Correlation(f.Spread, s2), f.L20, u0, f.L21, u1);
            TV u3 = TV.SubtractProduct(Less(Correlation(f.Spread, s3), f.L30, u0, f.L31, u1), f.L32, u2);
            TV w0 = u0 * f.R0, w1 = u1 * f.R1, w2 = u2 * f.R2, w3 = u3 * f.R3, factor = TV.Load(factors);
            TV known = TV.AddProduct(TV.AddProduct(TV.AddProduct(w0 * u0, w1, u1), w2, u2), w3, u3);
            var negated = Less(Less(Less(f.Z0 * -w0, f.Z1, w1), f.Z2, w2), f.Z3, w3);
            Wide<T, TV>.Store(negated * f.Turn * -factor, means, imag);
            Wide<T, TV>.Store(new(TV.SubtractProduct(f.Signal, f.Power * known, factor * factor), f.Signal), errors, imag);
            f.Turn *= f.Step;
            factors += TV.Count;
            means += TV.Count;
            errors += TV.Count;
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static WideMatrix<T, TV> Of(in SplitMatrix<T> matrix) => WideMatrix<T, TV>.Of(matrix);

    /// <summary>From the size of the correlation over one gap.</summary>
    [MethodImpl(AggressiveInlining)]
    private static TV Spread(TV correlation)
    {
        correlation = TV.Min(TV.Max(correlation, TV.Constant(MinCorrelation)), TV.Constant(MaxCorrelation));
        return TV.Constant(1) / TV.Sqrt(TV.Sqrt(correlation)) - TV.Constant(1);
    }

    [MethodImpl(AggressiveInlining)]
    private static TV Correlation(TV spread, TV squaredTime)
    {
        TV one = TV.Constant(1), root = one / TV.AddProduct(one, spread, squaredTime);
        root *= root;
        return root * root;
    }

    [MethodImpl(AggressiveInlining)]
    private static TV Squared(double time) => TV.Constant(time * time);

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static Wide<T, TV> Turned(TV shift, double time) => Phases<T, TV>.Phasor(shift * TV.Constant(time));

    /// <summary>x − a·b − c·d</summary>
    [MethodImpl(AggressiveInlining)]
    private static TV Less(TV x, TV a, TV b, TV c, TV d) => TV.SubtractProduct(TV.SubtractProduct(x, a, b), c, d);

    /// <summary>x − a·b</summary>
    [MethodImpl(AggressiveInlining)]
    private static Wide<T, TV> Less(Wide<T, TV> x, Wide<T, TV> a, TV b) =>
        new(TV.SubtractProduct(x.Re, a.Re, b), TV.SubtractProduct(x.Im, a.Im, b));

    /// <summary>A vector of elements on its way to their forecasts.</summary>
    private struct Filter
    {
        /// <summary>The measured power above the noise, and the part of it that is beyond doubt.</summary>
        public TV Signal, Power;

        /// <summary>The shift is in turns over one gap.</summary>
        public TV Spread, Shift;

        /// <summary>With the shift taken out, the measurements' covariance is real. It is L·D·Lᵀ, and R is D⁻¹.</summary>
        public TV L10, L20, L30, L21, L31, L32, R0, R1, R2, R3;

        /// <summary>What each measurement adds to the newer ones.</summary>
        public Wide<T, TV> Z0, Z1, Z2, Z3;

        /// <summary>What the shift turns it by up to the present age, and from one age to the next.</summary>
        public Wide<T, TV> Turn, Step;
    }
}
