namespace BsPipeline.Beamforming;

/// <summary>
/// How near a slot's beams come to the transmit limits. Each load is a share of its limit, from 0 to 1, and is 0 for a limit that
/// is not set.
/// </summary>
/// <param name="Element">That of the element with the most power, as a mean over the subbands.</param>
/// <param name="Chain">That of the chain with the most power, in any subband.</param>
/// <param name="Protected">That of the protected direction that gets the most power, in any subband.</param>
/// <param name="Gain">That of the strongest direction in any subband, with the allowance for those that are not checked.</param>
/// <param name="PowerGivenUp">The share of the total power that is not sent, as a mean over the subbands.</param>
public readonly record struct TransmitLoads(double Element, double Chain, double Protected, double Gain, double PowerGivenUp)
{
    /// <summary>The five in their order.</summary>
    internal double this[int index] => ((ReadOnlySpan<double>)[Element, Chain, Protected, Gain, PowerGivenUp])[index];
}
