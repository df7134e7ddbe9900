namespace BsPipeline.Numerics;

/// <summary>Steps of one small matrix per lane.</summary>
internal static unsafe class LaneAscent<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>
    /// Moves x toward its target, by at most the rule's share of its own norm. <paramref name="steps"/> is 1×1, with each lane's
    /// step in its real part. It and <paramref name="velocity"/>, the last move, are updated.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Move(
        in LaneMatrix<T> x, in LaneMatrix<T> target, in LaneMatrix<T> velocity, in LaneMatrix<T> steps, in StepRule rule)
    {
        Shape.Require(x.Rows == target.Rows && x.Rows == velocity.Rows && x.Columns == target.Columns);
        Shape.Require(x.Columns == velocity.Columns);
        Shape.Require(x.Lanes == target.Lanes && x.Lanes == velocity.Lanes && x.Lanes == steps.Lanes);
        TV momentum = TV.Constant(rule.Momentum);
        for (int lane = 0; lane < x.Lanes; lane += TV.Count)
        {
            TV size = default, slope = default, speed = default, agreement = default;
            for (int j = 0; j < x.Columns; j++)
            {
                LaneColumn<T, TV> here = new(x, lane, j), there = new(target, lane, j), last = new(velocity, lane, j);
                for (int row = 0; row < x.Rows; row++)
                {
                    Wide<T, TV> value = here[row], gradient = there[row] - value, move = last[row];
                    size += Wide<T, TV>.Power(value);
                    slope += Wide<T, TV>.Power(gradient);
                    speed += Wide<T, TV>.Power(move);
                    agreement += TV.AddProduct(gradient.Re * move.Re, gradient.Im, move.Im);
                }
            }

            TV step = rule.Adapt<T, TV>(TV.Load(steps.At(lane, 0, 0)), agreement, slope, speed);
            TV.Store(step, steps.At(lane, 0, 0));
            TV length = momentum * momentum * speed + step * (step * slope + (momentum + momentum) * agreement);
            TV allowed = TV.Constant(rule.MaxMove) * TV.Sqrt(size / TV.Max(length, TV.Constant(Real.Tiny<T>())));
            TV share = TV.Min(allowed, TV.Constant(1));
            for (int j = 0; j < x.Columns; j++)
            {
                LaneColumn<T, TV> here = new(x, lane, j), there = new(target, lane, j), last = new(velocity, lane, j);
                for (int row = 0; row < x.Rows; row++)
                {
                    var move = (last[row] * momentum + (there[row] - here[row]) * step) * share;
                    last[row] = move;
                    here[row] += move;
                }
            }
        }
    }

    /// <summary>
    /// One round of coordinate descent on ‖V − R·X‖ over R of unit modulus, given <paramref name="cross"/> = V·Xᴴ and
    /// <paramref name="gram"/> = X·Xᴴ. Each column of <paramref name="cross"/> is replaced by what R's column is the phase of.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void FitPhases(in LaneMatrix<T> phases, in LaneMatrix<T> cross, in LaneMatrix<T> gram)
    {
        int n = phases.Columns;
        Shape.Require(cross.Rows == phases.Rows && cross.Columns == n && gram.Rows == n && gram.Columns == n);
        Shape.Require(cross.Lanes == phases.Lanes && gram.Lanes == phases.Lanes);
        for (int c = 0; c < n; c++)
        {
            for (int lane = 0; lane < phases.Lanes; lane += TV.Count)
            {
                LaneColumn<T, TV> rest = new(cross, lane, c), couplings = new(gram, lane, c);
                for (int other = 0; other < n; other++)
                {
                    if (other != c)
                        rest.Subtract(couplings[other], new(phases, lane, other), phases.Rows);
                }
            }

            Phases<T, TV>.Extract(cross.ColumnRange(c, 1).Flat, phases.ColumnRange(c, 1).Flat);
        }
    }
}
