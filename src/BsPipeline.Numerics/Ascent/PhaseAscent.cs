namespace BsPipeline.Numerics;

/// <summary>
/// Steps of a matrix of phases, with a step for each column. A matrix of <c>motion</c> holds each phase's slope in its real
/// part and its last move in its imaginary part, both in radians.
/// </summary>
internal static unsafe class PhaseAscent<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>
    /// Writes the turn that takes each weight toward itself plus its force, which is the sum of two matrices. A force that
    /// also pulls outward stiffens the phase and one that pulls inward loosens it.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Slopes(
        in SplitMatrix<T> first, in SplitMatrix<T> second, in SplitMatrix<T> weights, double modulus, in SplitMatrix<T> motion)
    {
        const double MinStiffness = 0.3;
        Shape.Require(first.Rows == weights.Rows && second.Rows == weights.Rows && motion.Rows == weights.Rows);
        Shape.Require(first.Columns == weights.Columns && second.Columns == weights.Columns && motion.Columns == weights.Columns);
        TV scale = TV.Constant(1 / (modulus * modulus));
        nint columns = weights.Columns, aImag = first.Imag, bImag = second.Imag, wImag = weights.Imag;
        T* a = first.Data, b = second.Data, w = weights.Data, slope = motion.Data;
        for (int left = weights.Rows; left > 0; left--)
        {
            for (nint i = 0; i < columns; i += TV.Count)
            {
                var force = Wide<T, TV>.Load(a + i, aImag) + Wide<T, TV>.Load(b + i, bImag);
                var pull = Wide<T, TV>.AddConjugateProduct(default, Wide<T, TV>.Load(w + i, wImag) * scale, force);
                TV.Store(pull.Im / TV.Max(TV.Constant(1) + pull.Re, TV.Constant(MinStiffness)), slope + i);
            }

            a += first.Stride;
            b += second.Stride;
            w += weights.Stride;
            slope += motion.Stride;
        }
    }

    /// <summary>
    /// Moves the real parts of <paramref name="turns"/>, each by at most the rule's limit in radians. <paramref name="steps"/>
    /// is one row, with the steps in its real parts.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Move(in SplitMatrix<T> turns, in SplitMatrix<T> motion, in SplitMatrix<T> steps, in StepRule rule)
    {
        Shape.Require(turns.Rows == motion.Rows && turns.Columns == motion.Columns && steps.Columns == turns.Columns);
        TV momentum = TV.Constant(rule.Momentum), limit = TV.Constant(rule.MaxMove), perRadian = TV.Constant(1 / Math.Tau);
        nint imag = motion.Imag, motionStep = motion.Stride, turnStep = turns.Stride;
        for (int i = 0; i < turns.Columns; i += TV.Count)
        {
            TV agreement = default, slope = default, speed = default;
            T* m = motion.Data + i, turn = turns.Data + i;
            for (int left = turns.Rows; left > 0; left--, m += motionStep)
            {
                TV gradient = TV.Load(m), last = TV.Load(m + imag);
                agreement = TV.AddProduct(agreement, gradient, last);
                slope = TV.AddProduct(slope, gradient, gradient);
                speed = TV.AddProduct(speed, last, last);
            }

            TV step = rule.Adapt<T, TV>(TV.Load(steps.Data + i), agreement, slope, speed);
            TV.Store(step, steps.Data + i);
            m = motion.Data + i;
            for (int left = turns.Rows; left > 0; left--, m += motionStep, turn += turnStep)
            {
                TV move = TV.Min(TV.Max(TV.AddProduct(momentum * TV.Load(m + imag), step, TV.Load(m)), -limit), limit);
                TV.Store(move, m + imag);
                TV moved = TV.AddProduct(TV.Load(turn), move, perRadian);
                TV.Store(moved - TV.Round(moved), turn);
            }
        }
    }
}
