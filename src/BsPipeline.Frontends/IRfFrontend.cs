namespace BsPipeline.Frontends;

/// <summary>
/// Where beams go. The pipeline calls each front end on a thread of its own, in slot order, so it may block without
/// delaying a slot or another front end. One that falls too far behind misses slots, which are counted.
/// </summary>
public interface IRfFrontend
{
    /// <summary>Its name in reports and logs.</summary>
    string Name => GetType().Name;

    /// <summary>
    /// True to be woken for every slot, which costs the slot thread a system call. False suits what only observes: it
    /// gets its slots in batches, about once a millisecond.
    /// </summary>
    bool IsUrgent => true;

    /// <summary>
    /// True for what transmits. A radio gets no beams older than the hold time, is muted at the end ahead of its queue, and
    /// fails the run if it cannot be. By default, an urgent front end that implements <see cref="Mute"/> is one.
    /// </summary>
    bool IsRadio => IsUrgent && GetType().GetInterfaceMap(typeof(IRfFrontend)) is var map
        && map.TargetMethods[Array.FindIndex(map.InterfaceMethods, method => method.Name == nameof(Mute))].DeclaringType
            != typeof(IRfFrontend);

    /// <summary>True when late slots go no further than <see cref="Apply"/>. They then count as late, not as applied.</summary>
    bool DropsLateSlots => false;

    /// <summary>Beams whose frame arrived longer ago than this are skipped when newer ones are waiting.</summary>
    TimeSpan MostAge => TimeSpan.MaxValue;

    /// <summary>The same for a frame whose producer waits for it.</summary>
    internal TimeSpan MostLockStepAge => MostAge;

    /// <summary>True for what must also see the slots that have no beams.</summary>
    internal bool SeesRejectedSlots => false;

    /// <summary>Null unless it measures what the beams achieve.</summary>
    internal IMeasuredRates? MeasuredRates => null;

    /// <summary>
    /// Takes one slot's beams, which are finite and within the power limit, and the frame they were computed from. Both
    /// are shared and reused: read them only, and only during the call. On <see cref="BeamConfiguration.IsLate"/> a radio
    /// keeps its previous beams.
    /// </summary>
    void Apply(BeamConfiguration beams, CsiFrame csi);

    /// <summary>
    /// Stops sending, until the next beams. Called when none have come on time for the hold time, after a slot without users,
    /// and at the end. If it throws, it is called again until it succeeds.
    /// </summary>
    void Mute()
    {
    }

    /// <summary>Tells when the next call counts as made: a slot's hand-over, or when a mute fell due.</summary>
    internal void SetTime(long timestamp)
    {
    }

    /// <summary>Called once after the last slot, to flush and close.</summary>
    void Complete()
    {
    }
}
