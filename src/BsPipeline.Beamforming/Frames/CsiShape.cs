namespace BsPipeline.Beamforming;

/// <summary>The size of one slot's channel, which is stored in the order subband, user, rx, tx.</summary>
/// <param name="Users">The most users in a frame.</param>
/// <param name="RxAntennas">Antennas per user.</param>
/// <param name="TxAntennas">Antennas at the base station.</param>
/// <param name="Subbands">Subbands per frame.</param>
public readonly record struct CsiShape(int Users, int RxAntennas, int TxAntennas, int Subbands = 1)
{
    /// <summary>Channel coefficients in a full frame.</summary>
    public int Samples => Subbands * Users * RxAntennas * TxAntennas;

    /// <inheritdoc/>
    public override string ToString() =>
        (Subbands > 1 ? $"{Subbands} subbands × " : "")
        + $"{Users} user{(Users == 1 ? "" : "s")} × {RxAntennas} rx × {TxAntennas} tx";

    internal void Validate(Settings settings, int maxSubbands = Limits.Subbands)
    {
        settings.InRange(nameof(Users), Users, 1, Limits.Users);
        settings.InRange(nameof(RxAntennas), RxAntennas, 1, Limits.RxAntennas);
        settings.InRange(nameof(TxAntennas), TxAntennas, 1, Limits.TxAntennas);
        settings.InRange(nameof(Subbands), Subbands, 1, maxSubbands);
        long samples = (long)Subbands * Users * RxAntennas * TxAntennas;
        settings.Require(samples <= Limits.FrameSamples, nameof(Users), Users,
            $"a frame of {this} has {samples} coefficients and the limit is {Limits.FrameSamples}, "
            + "so use fewer users or antennas");
    }
}
