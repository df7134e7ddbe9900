using static BsPipeline.Research.Algebra;

namespace BsPipeline.Research;

internal enum Factorizer
{
    /// <summary>PE-AltMin until it converges.</summary>
    PeAltMin,

    /// <summary>The slot path's cold start: ten PE-AltMin steps with an approximate polar factor.</summary>
    RealTime,

    Aree,
}

/// <summary>Constant-modulus matrices whose span is near that of a target X (equation 16), with as many columns.</summary>
internal static class Factorizers
{
    private const int MaxSteps = 200;
    private const double Tolerance = 1e-5;

    public static Matrix Analog(this Factorizer factorizer, Matrix target) => factorizer switch
    {
        Factorizer.RealTime => PeAltMin(target, steps: 10, newtonSteps: 2, tolerance: double.NegativeInfinity),
        Factorizer.PeAltMin => PeAltMin(target, MaxSteps, newtonSteps: 8, Tolerance),
        _ => Aree(target),
    };

    /// <summary>The least-squares B for X ≈ R·B.</summary>
    public static Matrix Fit(Matrix analog, Matrix target) =>
        analog.H.Times(analog).Loaded(1e-9).Inverted().Times(analog.H.Times(target));

    /// <summary>R ← phase(X·polar(XᴴR)), after Yu et al., 2016.</summary>
    private static Matrix PeAltMin(Matrix target, int steps, int newtonSteps, double tolerance)
    {
        var analog = target.Phases();
        double fit = 0;
        for (int step = 0; step < steps; step++)
        {
            var polar = target.H.Times(analog).Loaded(1e-6);
            for (int i = 0; i < newtonSteps; i++)
                polar = Unit(Unit(polar) + Unit(polar.Inverted().H));
            var turned = target.Times(polar);
            analog = turned.Phases();
            double previous = fit;
            fit = turned.Enumerate().Sum(x => x.Magnitude);
            if (fit - previous < tolerance * fit)
                break;
        }

        return analog;

        static Matrix Unit(Matrix a) => a / Math.Sqrt(a.SquaredNorm);
    }

    /// <summary>
    /// A reconstruction of AREE from its abstract: each half of the chains in turn fits the residual that the other half
    /// leaves, by least squares and phase extraction. The best round is kept.
    /// </summary>
    private static Matrix Aree(Matrix target)
    {
        int half = target.ColumnCount / 2;
        var best = target.Phases();
        if (half == 0)
            return best;
        Matrix[] analog = [best.Columns(0, half), best.Columns(half, target.ColumnCount - half)];
        var baseband = Fit(best, target);
        double error = (target - best.Times(baseband)).SquaredNorm;
        for (int round = 0; round < MaxSteps; round++)
        {
            for (int group = 0; group < 2; group++)
            {
                Matrix[] rows =
                [
                    baseband.SubMatrix(0, half, 0, baseband.ColumnCount),
                    baseband.SubMatrix(half, analog[1].ColumnCount, 0, baseband.ColumnCount),
                ];
                var residual = target - analog[1 - group].Times(rows[1 - group]);
                analog[group] = Fit(rows[group].H, residual.H).H.Phases();
                baseband = Fit(SideBySide(analog), target);
            }

            double next = (target - SideBySide(analog).Times(baseband)).SquaredNorm;
            if (!(next < error))
                break;
            best = SideBySide(analog);
            bool settled = error - next < 10 * Tolerance * error;
            error = next;
            if (settled)
                break;
        }

        return best;
    }
}
