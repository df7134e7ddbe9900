namespace BsPipeline.Beamforming;

/// <summary>The bus that takes words to the phase shifters. It decides in which slots they may change.</summary>
internal sealed class ControlBus(BeamformerOptions options)
{
    // To meet a deadline F_RF may stand still for this many further slots in a row. The baseband still nulls exactly.
    private const int MaxSlotsHeldForTime = 8;

    private readonly int _everySlots = options.Digital ? 1 : options.AnalogEverySlots;

    // The slots that have kept the words in use, the first one included; 0 before there are any.
    private long _age;

    /// <summary>Whether it needs several slots for one set of words. The users' words then go out with F_RF's.</summary>
    public bool IsSlow => _everySlots > 1;

    /// <summary>Whether the next slot to be served has to keep the words.</summary>
    public bool IsBusy => _age > 0 && _age < _everySlots;

    /// <summary>Whether it may keep them to meet its deadline.</summary>
    public bool MayWait => _age < _everySlots + MaxSlotsHeldForTime;

    /// <summary>What may follow a move of the combiners after the hand-over.</summary>
    public CombinerWork AfterMove => IsSlow ? CombinerWork.Refit : CombinerWork.MoveWords;

    public void EndSlot(bool keptWords) => _age = keptWords ? _age + 1 : 1;

    public void Reset() => _age = 0;
}
