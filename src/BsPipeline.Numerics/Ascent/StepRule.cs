namespace BsPipeline.Numerics;

/// <summary>
/// Gradient steps with momentum. No fixed step suits all channels, so a block's step grows while its gradient keeps the
/// direction of its last move, and shrinks when it turns.
/// </summary>
/// <param name="Momentum">The share of the last move that the next keeps.</param>
/// <param name="Growth">The step's factor while the direction holds.</param>
/// <param name="Shrinkage">Its factor when the direction turns.</param>
/// <param name="MinStep">The smallest step.</param>
/// <param name="MaxStep">The largest step.</param>
/// <param name="MaxMove">The limit of one move, in the terms of the kernel that makes it.</param>
internal readonly record struct StepRule(
    double Momentum, double Growth, double Shrinkage, double MinStep, double MaxStep, double MaxMove)
{
    /// <summary>The next step of each lane, from the inner product of its gradient with its last move.</summary>
    [MethodImpl(AggressiveInlining)]
    public TV Adapt<T, TV>(TV step, TV agreement)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TV : unmanaged, ISimd<TV, T>
    {
        TV factor = TV.IfLess(default, agreement, TV.Constant(Growth), TV.Constant(1));
        factor = TV.IfLess(agreement, default, TV.Constant(Shrinkage), factor);
        return TV.Min(TV.Max(step * factor, TV.Constant(MinStep)), TV.Constant(MaxStep));
    }
}
