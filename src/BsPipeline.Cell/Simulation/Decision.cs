using System.Numerics;

namespace BsPipeline.Runtime;

/// <summary>
/// What a caller decides for one slot of a simulated cell. Whatever it does not set is chosen as in <c>bspipe simulate</c>.
/// </summary>
public readonly ref struct Decision
{
    /// <summary>The ids of the users to serve, in any order. An empty list serves nobody.</summary>
    public ReadOnlySpan<int> Users
    {
        get;
        init
        {
            field = value;
            HasUsers = true;
        }
    }

    /// <summary>
    /// What each user's rate counts for, in place of the scheduler's weights. There is one for each of <see cref="Users"/>, or
    /// one for each user of the cell. Without <see cref="Users"/>, proportional fair chooses the set by them.
    /// </summary>
    public ReadOnlySpan<float> Weights { get; init; }

    /// <summary>
    /// F as [subband, tx, K], with K = users × streams and a power of at most K in each subband. Its users are in the order of
    /// <see cref="Users"/>, or else in that of the scheduler's choice.
    /// </summary>
    public ReadOnlySpan<Complex> Precoders { get; init; }

    /// <summary>
    /// W as [subband, user, rx, stream]. It takes the place of a user's analog combiner, ahead of its MMSE receiver. A digital
    /// user's receiver has all its antennas, whatever W is.
    /// </summary>
    public ReadOnlySpan<Complex> Combiners { get; init; }

    internal bool HasUsers { get; private init; }

    internal bool HasBeams => !Precoders.IsEmpty || !Combiners.IsEmpty;
}
