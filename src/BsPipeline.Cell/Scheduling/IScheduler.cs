namespace BsPipeline.Runtime;

/// <summary>
/// Picks who is served in a slot. It runs on the slot thread, inside the budget, so it must not block and should not
/// allocate. Register one with the host, or give it to a simulated cell, to replace the built-in ones.
/// </summary>
public interface IScheduler
{
    /// <summary>
    /// Shows the users' queues, averages and ages of CSI before each <see cref="Choose"/>. The state is by the positions of that
    /// call's frame, and may be read until it returns.
    /// </summary>
    void Observe(CellState cell)
    {
    }

    /// <summary>Writes distinct candidates to <paramref name="chosen"/>, in any order, and returns how many.</summary>
    /// <param name="frame">The whole cell. Its weights may be changed, and are then what weighted DOP uses.</param>
    /// <param name="candidates">The positions in the frame of the users who have data waiting.</param>
    /// <param name="chosen">Room for as many as can be served.</param>
    int Choose(CsiFrame frame, ReadOnlySpan<int> candidates, Span<int> chosen);

    /// <summary>
    /// Tells, after the hand-over, what each chosen user got on the true channel, in bit/s/Hz. A late slot gives nothing.
    /// With a link it is the new data that was sent.
    /// </summary>
    void Learn(ReadOnlySpan<int> userIds, ReadOnlySpan<double> rates)
    {
    }
}
