namespace BsPipeline.Beamforming;

/// <summary>Work that improves a slot but can be left out.</summary>
internal enum ExtraWork
{
    /// <summary>Improving a new user's start.</summary>
    StartStep,

    /// <summary>Another iteration, or tracking first in a slot whose words no longer fit.</summary>
    Iteration,

    /// <summary>Another step for an F_RF that has just been started.</summary>
    AnalogStep,
}

/// <summary>All that the clock decided about a slot. With the frames, it determines the beams.</summary>
/// <param name="StartSteps">How often that kind of <see cref="ExtraWork"/> was allowed.</param>
/// <param name="Iterations">Likewise.</param>
/// <param name="AnalogSteps">Likewise.</param>
/// <param name="PiecesBefore">The pieces of tracking that were done since the hand-over before.</param>
/// <param name="IsLockStep">True when the slot had no deadline.</param>
internal readonly record struct Allowance(int StartSteps, int Iterations, int AnalogSteps, int PiecesBefore, bool IsLockStep)
{
    public static Allowance Unlimited =>
        new(ushort.MaxValue, ushort.MaxValue, ushort.MaxValue, ushort.MaxValue, IsLockStep: false);

    public int this[ExtraWork work] => work switch
    {
        ExtraWork.StartStep => StartSteps,
        ExtraWork.Iteration => Iterations,
        _ => AnalogSteps,
    };

    public Allowance Add(ExtraWork work, int count) => work switch
    {
        ExtraWork.StartStep => this with { StartSteps = StartSteps + count },
        ExtraWork.Iteration => this with { Iterations = Iterations + count },
        _ => this with { AnalogSteps = AnalogSteps + count },
    };
}
