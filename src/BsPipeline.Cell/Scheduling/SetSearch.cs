using System.Numerics;
using System.Runtime.CompilerServices;

namespace BsPipeline.Runtime;

/// <summary>
/// Builds a set of users one by one, each time adding the one that gives the set the highest weighted sum rate by the
/// <see cref="PairTables"/>. A user loses the share of its gain that the others' signal spaces take, and hears what they leak.
/// </summary>
/// <param name="tables">The users.</param>
/// <param name="streams">Per user.</param>
/// <param name="maxOverlap">A user of whose signal space more than this is taken must wait.</param>
/// <param name="coding">Null to go by Shannon rates.</param>
internal sealed class SetSearch(PairTables tables, int streams, float maxOverlap, BlockCoding? coding)
{
    /// <summary>A rate this small stands for zero, so that even a user who can hardly be heard gets a turn in the end.</summary>
    public const float MinRate = 1e-3f;

    // Overlaps add up to more than they really take. Only this share of them counts, and they leave a user some of its gain.
    private const float OverlapShare = 0.6f, MinShareLeft = 0.1f;

    private readonly float _overGap = (float)double.Exp10(-(coding?.GapDb ?? 0) / 10);
    private readonly float _topSinr = (float)double.Exp10((coding?.TopSinrDb ?? 150) / 10);
    private readonly float[] _taken = new float[tables.Seats], _leaks = new float[tables.Seats];
    private readonly float[] _scores = new float[tables.Seats];

    /// <summary>Writes the seats of the set and returns their number. Only users with a positive weight are candidates.</summary>
    public int Run(ReadOnlySpan<float> weights, Span<int> chosen)
    {
        _taken.AsSpan().Clear();
        _leaks.AsSpan().Clear();
        int count = 0;
        for (; count < chosen.Length; count++)
        {
            for (int first = 0; first < tables.Seats; first += Vector<float>.Count)
                Score(weights, chosen[..count], first).CopyTo(_scores, first);
            foreach (int seat in chosen[..count])
                _scores[seat] = 0;
            int best = 0;
            for (int seat = 1; seat < _scores.Length; seat++)
                best = _scores[seat] > _scores[best] ? seat : best;
            // It fills the set even where its estimate falls, since the beams can still turn a user's streams off.
            if (!(_scores[best] > 0))
                break;
            Add(chosen[count] = best);
        }

        return count;
    }

    /// <summary>What the tables promise a user of the last set, over all its streams.</summary>
    public float RateOf(int seat) => RateOf(seat, default, default)[0];

    private static Vector<float> At(ReadOnlySpan<float> row, int first) => new(row[first..]);

    /// <summary>log₂ to about 0.01: the exponent, and a parabola for the mantissa.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> QuickLog2(Vector<float> x)
    {
        var bits = Vector.AsVectorInt32(x);
        var fraction = Vector.ConvertToSingle(bits & new Vector<int>(0x7FFFFF)) * (1f / (1 << 23));
        return Vector.ConvertToSingle((bits >> 23) - new Vector<int>(127))
            + fraction * (new Vector<float>(1.35f) - 0.35f * fraction);
    }

    /// <summary>The set's worth with each user of a vector added; 0 for one who may not be.</summary>
    private Vector<float> Score(ReadOnlySpan<float> weights, ReadOnlySpan<int> set, int first)
    {
        Vector<float> weight = At(weights, first), taken = At(_taken, first), rate = new(MinRate);
        var share = Share(taken, At(_leaks, first) * At(tables.Aging, first));
        for (int stream = 0; stream < streams; stream++)
            rate += Rate(At(tables.Gains(stream), first) * share);
        var score = weight * rate;
        foreach (int seat in set)
            score += weights[seat] * RateOf(seat, At(tables.Overlaps(seat), first), At(tables.LeaksTo(seat), first));
        var mayJoin = Vector.GreaterThan(weight, default) & Vector.LessThanOrEqual(taken, new(maxOverlap));
        return Vector.ConditionalSelect(mayJoin, score, default);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<float> RateOf(int seat, Vector<float> moreTaken, Vector<float> moreLeaks)
    {
        Vector<float> share = Share(
            new Vector<float>(_taken[seat]) + moreTaken, (new Vector<float>(_leaks[seat]) + moreLeaks) * tables.Aging[seat]);
        Vector<float> rate = new(MinRate);
        for (int stream = 0; stream < streams; stream++)
            rate += Rate(tables.Gains(stream)[seat] * share);
        return rate;
    }

    /// <summary>SINR over SNR.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Share(Vector<float> taken, Vector<float> leaks) =>
        Vector.MaxNative(Vector<float>.One - taken * OverlapShare, new(MinShareLeft)) / (Vector<float>.One + leaks);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<float> Rate(Vector<float> sinr) =>
        QuickLog2(Vector<float>.One + Vector.MinNative(sinr, new(_topSinr)) * _overGap);

    private void Add(int seat)
    {
        float taken = _taken[seat], leaks = _leaks[seat];
        for (int first = 0; first < tables.Seats; first += Vector<float>.Count)
        {
            (At(_taken, first) + At(tables.Overlaps(seat), first)).CopyTo(_taken, first);
            (At(_leaks, first) + At(tables.LeaksFrom(seat), first)).CopyTo(_leaks, first);
        }

        (_taken[seat], _leaks[seat]) = (taken, leaks);
    }
}
