namespace BsPipeline.Beamforming;

/// <summary>What a rule has made of a vector of subbands.</summary>
/// <param name="Beams">The precoder at the whitened ports, ports×K.</param>
/// <param name="Power">Its squared norm.</param>
/// <param name="Turns">The unitary matrix that turns each user's combiner onto its streams.</param>
/// <param name="Mixing">The K×K matrix that Gᴴ is multiplied by to give the beams; empty if the rule does not have it.</param>
internal readonly record struct WidePrecoder<T, TV>(
    WideMatrix<T, TV> Beams, TV Power, LaneMatrix<T> Turns, WideMatrix<T, TV> Mixing = default)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>;
