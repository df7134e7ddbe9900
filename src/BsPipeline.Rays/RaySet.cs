namespace BsPipeline.Beamforming;

/// <summary>The panels at both ends. Antenna p·positions + i is the element of polarisation p at position i.</summary>
internal readonly record struct PanelSizes(int RxPositions, int RxPolarizations, int TxPositions, int TxPolarizations)
{
    public int RxAntennas => RxPositions * RxPolarizations;

    public int TxAntennas => TxPositions * TxPolarizations;
}

/// <summary>Neighbouring rays that have one delay.</summary>
internal readonly record struct Tap(int FirstRay, int Rays, double DelaySeconds);

/// <summary>One user's rays as the panels see them: H[(p, i), (q, j)] = Σ gain[p, q]·arrival[i]·departure[j].</summary>
/// <param name="Taps">All rays, in order.</param>
/// <param name="Arrivals">[ray, position]</param>
/// <param name="Departures">[ray, position]</param>
/// <param name="Gains">[ray, rx polarisation, tx polarisation], at time zero and at the carrier.</param>
/// <param name="DopplersHertz">[ray]</param>
internal sealed record RaySet(Tap[] Taps, Complex[] Arrivals, Complex[] Departures, Complex[] Gains, double[] DopplersHertz);

/// <summary>What a user's true channel in one slot can be made from, at the points where a link rates it.</summary>
/// <param name="Rays">Null where the source has none.</param>
/// <param name="Seconds">The slot's time.</param>
/// <param name="Amplitude">What its rays are multiplied by.</param>
internal readonly record struct TrueRays(RayChannel? Rays, double Seconds, double Amplitude);

/// <summary>What is the same for all users of a cell: the panels, and the most rays and taps that a user has.</summary>
internal readonly record struct RayGeometry(PanelSizes Panels, int MaxRays, int MaxTaps)
{
    /// <summary>A set of that size without content, for a dry run to count.</summary>
    public RaySet Largest => new(new Tap[MaxTaps], [], [], [], new double[MaxRays]);
}
