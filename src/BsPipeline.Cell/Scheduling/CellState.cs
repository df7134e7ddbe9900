namespace BsPipeline.Runtime;

/// <summary>What the base station knows of a user at the start of a slot, beside its CSI.</summary>
public readonly struct CellUser
{
    /// <summary>Its id in the frames.</summary>
    public int Id { get; internal init; }

    /// <summary>True if it has a block to repeat, or data and a free HARQ process.</summary>
    public bool CanBeSent { get; internal init; }

    /// <summary>The slots since its channel was measured.</summary>
    public long CsiAgeSlots { get; internal init; }

    /// <summary>
    /// The new data that it was sent for each downlink slot in which it could be, in bit/s/Hz. It is an average over
    /// <see cref="SchedulerOptions.AveragingSlots"/>, and starts at 1.
    /// </summary>
    public double AverageRate { get; internal init; }

    /// <summary>The data that has not been sent yet. It is infinite with full buffers.</summary>
    public double QueuedBits { get; internal init; }

    /// <summary>With a link: the slots for which the oldest of that data has waited.</summary>
    public long QueueAgeSlots { get; internal init; }

    /// <summary>With a link: the blocks that are known to have failed, and are sent before new data.</summary>
    public int Retransmissions { get; internal init; }

    /// <summary>With a link: the blocks that it has just reported as decoded.</summary>
    public int Acks { get; internal init; }

    /// <summary>With a link: the blocks that it has just reported as failed.</summary>
    public int Nacks { get; internal init; }
}

/// <summary>The users of the slot that is being scheduled, in its frame's order. Reading it allocates nothing.</summary>
public sealed class CellState
{
    internal CellState(Attendance attendance) => Attendance = attendance;

    /// <summary>How many users the cell has in this slot.</summary>
    public int Count => Attendance.Count;

    internal Attendance Attendance { get; }

    /// <summary>The user at a position of the frame.</summary>
    public CellUser this[int position]
    {
        get
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)position, (uint)Count, nameof(position));
            return Attendance.UserAt(position);
        }
    }
}
