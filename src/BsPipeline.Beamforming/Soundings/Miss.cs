namespace BsPipeline.Beamforming;

/// <summary>How far a user's later channel was from what would have been served, as means over the recent audits.</summary>
internal struct Miss
{
    private const double Keep = 0.85;

    private double _leak, _kept, _weight;

    public readonly bool IsKnown => _weight > 0;

    /// <summary>How many audits the means are worth, up to about 7.</summary>
    public readonly double Audits => _weight;

    /// <summary>The power per element that was outside the served rows' span.</summary>
    public readonly double Leak => IsKnown ? Math.Max(0, _leak / _weight) : 0;

    public void Add(double leak, double kept)
    {
        _leak = Keep * _leak + leak;
        _kept = Keep * _kept + kept;
        _weight = Keep * _weight + 1;
    }

    /// <summary>The variance of a white error that would cost as much rate at this noise power.</summary>
    public readonly double Variance(double noise) =>
        IsKnown ? (noise + Leak) / Math.Clamp(_kept / _weight, 0.01, 1) - noise : 0;
}
