namespace BsPipeline.Beamforming;

/// <summary>A user who is kept as a model, and also as samples while its store's <see cref="StoreForm"/> wants those.</summary>
internal interface ITwoFormUser : ISoundedUser
{
    /// <summary>Null until it has been sounded often enough to tell.</summary>
    bool? GainsFromModel { get; }

    bool HasSamples { get; }
}

internal sealed class TwoFormUser<T, TV>(StoreForm form, ModelledUser<T, TV> modelled, SoundedUser<T, TV> sampled) : ITwoFormUser
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    public long? SoundedAt => modelled.SoundedAt;

    public float Scale { get; private set; }

    public bool? GainsFromModel => modelled.GainsFromModel;

    public bool HasSamples => sampled.SoundedAt is not null;

    public void Forget(bool wholly)
    {
        modelled.Forget();
        sampled.Forget(wholly);
    }

    public bool CanLearn(CsiFrame frame, int position) => sampled.CanLearn(frame, position);

    public bool TryLearn(CsiFrame frame, int position, long slot)
    {
        if (!modelled.TryLearn(frame, position, slot))
            return false;
        Scale = frame.Scale;
        if (form.KeepsSamples)
            return sampled.TryLearn(frame, position, slot);
        if (HasSamples)
            sampled.Forget(wholly: true);
        return true;
    }

    public bool Give(CsiFrame frame, int position, float scale, bool isInFrame)
    {
        modelled.Renew();
        return form.GivesModels ? modelled.Give(frame, position) : sampled.Give(frame, position, scale, isInFrame);
    }

    public double ErrorVariance(long slot) => form.GivesModels ? modelled.ErrorVariance(slot) : sampled.ErrorVariance(slot);
}
