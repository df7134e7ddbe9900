namespace BsPipeline.Beamforming;

/// <summary>
/// Notices when the words that earlier slots left no longer fit the channel, as after a blockage. It compares what each
/// user's combiner gathers with the slot before, and the power that F_RF captures of that with its recent best.
/// </summary>
internal sealed class WordFit<T, TV>(ServedUsers<T, TV> users)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const double MinGainShare = 0.2, MinCapturedShare = 0.6, Fading = 0.95;

    // A user who comes out of a fade this deep has let its combiner drift for the others' sake, and would stay there.
    private const double MaxGainJump = 100;

    // Of the mean user's rate. Below it a user counts as idle.
    private const double MinRateShare = 0.3;

    private double _bestCaptured;

    public bool IsLost(in Slot slot)
    {
        for (int lane = 0; lane < users.Count; lane++)
        {
            if (IsCombinerLost(lane, slot))
                return true;
        }

        return users.Count > 0 && users.CapturedPower() < MinCapturedShare * _bestCaptured;
    }

    /// <summary>Forgets the users whose combiners are lost. Returns whether there were any.</summary>
    public bool ForgetLostUsers(in Slot slot)
    {
        bool any = false;
        for (int lane = 0; lane < users.Count; lane++)
        {
            if (!IsCombinerLost(lane, slot))
                continue;
            users.InLanes[lane].Forget();
            any = true;
        }

        return any;
    }

    /// <summary>Notes how well the words that were served fit.</summary>
    public void Remember(in Slot slot)
    {
        var rates = slot.Beams.ExpectedRates;
        double minRate = MinRateShare * slot.Beams.ExpectedSumRate / users.Count;
        for (int lane = 0; lane < users.Count; lane++)
            users.InLanes[lane].LastSlot = (users.Gain(lane, slot), rates[users.Positions[lane]] > minRate);
        double fading = slot.Plan.Users.HasOtherLanes ? 0 : Fading;
        _bestCaptured = Math.Max(users.Transmitter.LastCapturedPower, fading * _bestCaptured);
    }

    /// <summary>An idle user turns away from the others on purpose, whatever that does to its own gain.</summary>
    private bool IsCombinerLost(int lane, in Slot slot)
    {
        var (before, wasActive) = users.InLanes[lane].LastSlot;
        double gain = users.Gain(lane, slot);
        return wasActive ? gain < MinGainShare * before : gain > MaxGainJump * before;
    }
}
