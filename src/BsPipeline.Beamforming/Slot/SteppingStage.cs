namespace BsPipeline.Beamforming;

/// <summary>An F_RF that follows the gradient of the rate.</summary>
internal abstract class SteppingStage(BasebandRule rule) : TransmitStage(rule)
{
    /// <summary>F_RF is behind when it captures less than this share of what it did in the slot before.</summary>
    protected const double MinCapturedShare = 0.985;

    protected const int StepsWhenBehind = 5;

    /// <summary>Up to so many, as the budget allows.</summary>
    protected bool TrySteps(in Slot slot, int steps)
    {
        for (int step = 0; step < steps && slot.Budget.Allows(ExtraWork.AnalogStep); step++)
        {
            if (!TryStep(slot))
                return false;
        }

        return true;
    }

    /// <summary>Moves the words once, and solves the baseband for them.</summary>
    protected abstract bool TryStep(in Slot slot);
}
