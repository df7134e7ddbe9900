namespace BsPipeline.Beamforming;

/// <summary>
/// Decides whether a store gives its users as models or as samples. Models know the shape of the error, and gain most where that
/// error is large. Where the CSI is good or has many modes, samples give more, since they keep the whole channel and let the
/// combiners give way to each other. Each user's model tells which holds for it, and one form serves the whole cell.
/// </summary>
internal sealed class StoreForm(bool startsWithModels)
{
    // The share of the users who gain from their models, above which all get models, and below which all get samples.
    private const double ToModels = 0.35, ToSamples = 0.2;

    public bool GivesModels { get; private set; } = startsWithModels;

    /// <summary>True from when samples are wanted. Models serve on until every user has been sounded again.</summary>
    public bool KeepsSamples { get; private set; } = !startsWithModels;

    /// <summary>For the users in these seats. It waits until most of them can tell.</summary>
    public void Decide(ReadOnlySpan<int> seats, ISoundedUser[] users)
    {
        int sounded = 0, known = 0, gaining = 0, withSamples = 0;
        foreach (int seat in seats)
        {
            if (users[seat] is not ITwoFormUser { SoundedAt: not null } user)
                continue;
            sounded++;
            known += user.GainsFromModel is null ? 0 : 1;
            gaining += user.GainsFromModel == true ? 1 : 0;
            withSamples += user.HasSamples ? 1 : 0;
        }

        if (2 * known > sounded)
            KeepsSamples = gaining < (KeepsSamples ? ToModels : ToSamples) * known;
        GivesModels = !KeepsSamples || (GivesModels && withSamples < sounded);
    }
}
