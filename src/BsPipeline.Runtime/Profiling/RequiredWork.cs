namespace BsPipeline.Runtime;

/// <summary>A budget that allows a slot only what it cannot leave out, and then all the tracking that is due.</summary>
internal sealed class RequiredWork : ISlotBudget
{
    public static RequiredWork Instance { get; } = new();

    public void Finished(SlotStage stage)
    {
    }

    public bool Allows(ExtraWork work) => false;

    public bool AdvisesHoldingAnalog() => false;
}
