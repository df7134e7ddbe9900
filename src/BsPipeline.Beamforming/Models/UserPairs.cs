namespace BsPipeline.Beamforming;

/// <summary>
/// A user against each seat of its store, as it was at the user's sounding. Powers are in the units of the CSI.
/// </summary>
internal sealed class UserPairs(int seats, int streams)
{
    public int Seat { get; set; }

    /// <summary>How much of their own beams the two have in common, from 0 to 1.</summary>
    public float[] Overlaps { get; } = new float[seats];

    /// <summary>What a stream of the other user, at unit power, leaks to this one through its error.</summary>
    public float[] LeaksIn { get; } = new float[seats];

    /// <summary>The same the other way round.</summary>
    public float[] LeaksOut { get; } = new float[seats];

    /// <summary>What each of its streams gains through its own beams.</summary>
    public double[] Gains { get; } = new double[streams];

    /// <summary>By age: the share of its power that is error.</summary>
    public double[] Errors { get; } = new double[UserModel.Ages];
}
