namespace BsPipeline.Beamforming;

/// <summary>How a frame's users differ from those of the slot before.</summary>
/// <param name="HasOtherUsers">Somebody has come, has gone or has lost its warm state.</param>
/// <param name="HasArrivals">Somebody has taken a lane, if only from another one.</param>
/// <param name="HasNewcomers">Somebody has come without warm state.</param>
/// <param name="HasOtherWeights">A lane's weight has changed by more than a tenth.</param>
internal readonly record struct Admission(
    bool HasOtherUsers = false, bool HasArrivals = false, bool HasNewcomers = false, bool HasOtherWeights = false)
{
    /// <summary>Whether what was computed lane by lane no longer holds.</summary>
    public bool HasOtherLanes => HasOtherUsers || HasArrivals;

    public Admission And(Admission later) => new(
        HasOtherUsers | later.HasOtherUsers, HasArrivals | later.HasArrivals, HasNewcomers | later.HasNewcomers,
        HasOtherWeights | later.HasOtherWeights);
}

/// <summary>All that a slot's plan depends on beside the options.</summary>
/// <param name="HasDeadline">False for a lock-step frame.</param>
/// <param name="HasAnalog">Earlier slots have left an F_RF, or the array needs none.</param>
/// <param name="IsBusBusy">The control bus takes no new words in this slot.</param>
/// <param name="HadOtherUsers">The slot before had other users than the one before that.</param>
/// <param name="Users">What has changed in this slot so far. A pass over H can add to it, since bad CSI shows only there.</param>
/// <param name="AreWordsLost">The words have turned out not to fit the channel any more.</param>
internal readonly record struct SlotFacts(
    bool HasDeadline, bool HasAnalog, bool IsBusBusy, bool HadOtherUsers, Admission Users = default, bool AreWordsLost = false);

/// <summary>What is done to the users' combiners before a pass over H, from least to most.</summary>
internal enum CombinerWork
{
    Keep,

    /// <summary>The baseband combiners follow the last move, and the words stay.</summary>
    Refit,

    /// <summary>The words follow it too.</summary>
    MoveWords,
}

/// <summary>What a slot will do. <see cref="For"/> decides it, and the engine and the method only follow it.</summary>
/// <param name="Facts">What it was made from.</param>
/// <param name="ServesFirst">It serves with the words that earlier slots left. Otherwise it iterates first.</param>
/// <param name="FirstPass">What comes before its first pass over H.</param>
/// <param name="LaterPasses">What comes before any other.</param>
/// <param name="FusesProducts">The pass over H also multiplies by F_RF.</param>
/// <param name="ChecksWords">After the first pass it asks whether the words still fit the channel.</param>
/// <param name="StartIterations">The iterations that it gets beyond the usual ones, budget permitting.</param>
/// <param name="NeedsOneIteration">A second iteration would have nothing to move.</param>
/// <param name="PreparesNextSlot">If it iterates first, it readies the users' next words right after the hand-over.</param>
internal readonly record struct SlotPlan(
    SlotFacts Facts, bool ServesFirst, CombinerWork FirstPass, CombinerWork LaterPasses, bool FusesProducts, bool ChecksWords,
    int StartIterations, bool NeedsOneIteration, bool PreparesNextSlot)
{
    // New users' combiners start far from where wdop takes them.
    private const int CooperativeStartIterations = 2;

    public Admission Users => Facts.Users;

    public static SlotPlan For(BeamformerOptions options, in SlotFacts facts)
    {
        var users = facts.Users;
        var tracking = facts.IsBusBusy ? CombinerWork.Refit : CombinerWork.MoveWords;
        var serving = users.HasArrivals ? CombinerWork.Refit : CombinerWork.Keep;
        bool isPipelined = options.ServesFirst && !NeedsOwnChannel(options), isCooperative = options.Algorithm == Algorithm.Wdop;
        var (servesFirst, firstPass) = facts switch
        {
            _ when !isPipelined => (false, tracking),
            { HasDeadline: false } => (false, tracking),
            { Users.HasOtherUsers: true } => (false, tracking),
            { AreWordsLost: true } => (false, tracking),
            { HasAnalog: false } => (false, serving),
            _ => (true, serving),
        };

        // Iterating lets only dop and its kin recover from a jump. A restart must not give users new beams on a busy bus.
        bool canBeLost = (servesFirst || isCooperative || options.HasBeamIndices) && facts.HasAnalog && !users.HasOtherLanes;
        return new(
            facts, servesFirst, firstPass, LaterPasses: tracking,
            FusesProducts: servesFirst && options.HasLargeChannels && !options.Digital,
            ChecksWords: canBeLost && !(options.HasRxBeams && facts.IsBusBusy),
            StartIterations: isCooperative && users.HasNewcomers ? CooperativeStartIterations : 0,
            NeedsOneIteration: options is { HasFixedCombiners: true, Iterations: null } && !users.HasNewcomers,
            PreparesNextSlot: isPipelined && !(users.HasOtherUsers && facts.HadOtherUsers));
    }

    /// <summary>Whether words must come from the channel that they serve. A 1-bit word cannot follow a gradient.</summary>
    private static bool NeedsOwnChannel(BeamformerOptions options) =>
        options is { Algorithm: Algorithm.Ezf or Algorithm.Rzf } or { Algorithm: Algorithm.Wdop, HasTxWords: true, PhaseBits: 1 };
}
