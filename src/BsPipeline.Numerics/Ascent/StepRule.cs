namespace BsPipeline.Numerics;

/// <summary>
/// Gradient steps with momentum. No fixed step suits all channels, so a block's step grows until its gradient turns back on
/// its last move. A moving channel turns it sideways, which is no reason to slow down.
/// </summary>
/// <param name="Momentum">The share of the last move that the next keeps.</param>
/// <param name="Growth">The step's factor while the gradient does not point back.</param>
/// <param name="Shrinkage">Its factor when it points straight back.</param>
/// <param name="MinStep">The smallest step.</param>
/// <param name="MaxStep">The largest step.</param>
/// <param name="MaxMove">The limit of one move, in the terms of the kernel that makes it.</param>
internal readonly record struct StepRule(
    double Momentum, double Growth, double Shrinkage, double MinStep, double MaxStep, double MaxMove)
{
    /// <summary>
    /// The next step of each lane, from the inner product of its gradient and its last move, and their squared norms.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public TV Adapt<T, TV>(TV step, TV agreement, TV slope, TV speed)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TV : unmanaged, ISimd<TV, T>
    {
        TV cosine = agreement / TV.Sqrt(TV.AddProduct(TV.Constant(Real.Tiny<T>()), slope, speed));
        TV factor = TV.AddProduct(TV.Constant(Growth), TV.Constant(Growth - Shrinkage), TV.Min(cosine, default));
        return TV.Min(TV.Max(step * factor, TV.Constant(MinStep)), TV.Constant(MaxStep));
    }
}
