namespace BsPipeline.Beamforming;

/// <summary>The parts of a slot, in order. Some repeat.</summary>
internal enum SlotStage
{
    /// <summary>Choosing users, if there is a scheduler.</summary>
    Schedule,

    /// <summary>Screening users and fetching or starting their combiners.</summary>
    Admission,

    /// <summary>Mapping the combiners to words.</summary>
    RxAnalog,

    /// <summary>The pass over H and, in a slot that tracks first, the first projection.</summary>
    Nulling,

    /// <summary>The second projection, between iterations and after the hand-over.</summary>
    Update,

    /// <summary>One step of F_RF toward the precoder.</summary>
    TxAnalog,

    /// <summary>Quantising and whitening F_RF.</summary>
    TxWords,

    /// <summary>The baseband and its powers.</summary>
    Baseband,

    /// <summary>Rates, and writing the configuration.</summary>
    Output,
}

/// <summary>Keeps time for a slot, so that the beamformer needs no clock.</summary>
internal interface ISlotBudget
{
    /// <summary>Each piece of either half is a kind of its own.</summary>
    const int PieceKinds = 2 * (2 * Portions.MaxCount + 4);

    /// <summary>
    /// False for a lock-step frame. It may be unrelated to the last and nothing hurries it, so it is tracked first.
    /// </summary>
    bool HasDeadline => true;

    void Finished(SlotStage stage);

    /// <summary>Whether this work and all that must still follow it would meet the deadline.</summary>
    bool Allows(ExtraWork work);

    /// <summary>Whether the slot would be late with a new F_RF, but on time with the previous one.</summary>
    bool AdvisesHoldingAnalog();

    /// <summary>
    /// Whether a piece of tracking may start, after the hand-over. Pieces of one kind take about the same time.
    /// </summary>
    bool AllowsPiece(int kind) => true;

    void FinishedPiece(int kind, SlotStage stage)
    {
    }
}

internal sealed class UnlimitedBudget : ISlotBudget
{
    public static UnlimitedBudget Instance { get; } = new();

    public void Finished(SlotStage stage)
    {
    }

    public bool Allows(ExtraWork work) => true;

    public bool AdvisesHoldingAnalog() => false;
}
