namespace BsPipeline.Beamforming;

/// <summary>What became of a user in a slot.</summary>
public enum UserStatus
{
    /// <summary>The user took part. Water-filling may still have given it no power.</summary>
    Served,

    /// <summary>Left out, because its CSI held a NaN or an infinity, or overflowed.</summary>
    NonFinite,

    /// <summary>Left out, because its CSI was all zero.</summary>
    Silent,

    /// <summary>Not served, because the whole slot was rejected.</summary>
    Rejected,
}

/// <summary>Why a slot ran no further iteration.</summary>
public enum StopReason
{
    /// <summary>The last iteration gained less than the tolerance.</summary>
    Converged,

    /// <summary>The set or the largest number of iterations was reached.</summary>
    IterationLimit,

    /// <summary>Another one would not have met the deadline.</summary>
    Budget,
}

/// <summary>Why a slot has no beams.</summary>
public enum Rejection
{
    /// <summary>It has beams.</summary>
    None,

    /// <summary>No user had usable CSI.</summary>
    NoUsers,

    /// <summary>
    /// The noise power was not positive and finite, a weight or an error variance was negative or not finite, or a user id was
    /// repeated.
    /// </summary>
    BadFrame,

    /// <summary>The computation gave no finite result.</summary>
    Numerical,
}
