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

    /// <summary>The first projection.</summary>
    Nulling,

    /// <summary>The second projection, between iterations and after the hand-over.</summary>
    Update,

    /// <summary>One step of F_RF toward the precoder.</summary>
    TxAnalog,

    /// <summary>Quantising and whitening F_RF.</summary>
    TxWords,

    /// <summary>Baseband refinement and water-filling.</summary>
    Baseband,

    /// <summary>Rates, and writing the configuration.</summary>
    Output,
}

/// <summary>Work that improves a slot but can be left out.</summary>
internal enum ExtraWork
{
    /// <summary>Improving a new user's start, before the first pass.</summary>
    StartStep,

    Iteration,

    /// <summary>Another step for an F_RF that has just been started.</summary>
    AnalogStep,
}

/// <summary>How many times each kind of <see cref="ExtraWork"/> was allowed in a slot.</summary>
internal readonly record struct Grants(int StartSteps, int Iterations, int AnalogSteps)
{
    public static Grants Unlimited => new(ushort.MaxValue, ushort.MaxValue, ushort.MaxValue);

    public int this[ExtraWork work] => work switch
    {
        ExtraWork.StartStep => StartSteps,
        ExtraWork.Iteration => Iterations,
        _ => AnalogSteps,
    };

    public Grants Add(ExtraWork work, int count) => work switch
    {
        ExtraWork.StartStep => this with { StartSteps = StartSteps + count },
        ExtraWork.Iteration => this with { Iterations = Iterations + count },
        _ => this with { AnalogSteps = AnalogSteps + count },
    };
}

/// <summary>Keeps time for a slot, so that the beamformer needs no clock.</summary>
internal interface ISlotBudget
{
    void Finished(SlotStage stage);

    /// <summary>Whether this work and all that must still follow it would meet the deadline.</summary>
    bool Allows(ExtraWork work);

    /// <summary>Whether the slot would be late with a new F_RF, but on time with the previous one.</summary>
    bool AdvisesHoldingAnalog();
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
