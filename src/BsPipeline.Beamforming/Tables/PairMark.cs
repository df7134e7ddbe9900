namespace BsPipeline.Beamforming;

/// <summary>How much of a beam pair a sweep has measured.</summary>
internal enum PairMark : byte
{
    /// <summary>Its sample is zero.</summary>
    Unmeasured,

    /// <summary>Its sample is the root of its power.</summary>
    Power,

    Complex,
}
