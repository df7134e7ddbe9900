namespace BsPipeline.Beamforming;

/// <summary>
/// Says whom to sound in the next slot, at one sounding for each user in so many slots on average. A user who loses more as its
/// CSI ages is asked for more often. Its period falls with a small power of that loss.
/// </summary>
internal sealed class SoundingRequests(int seats, int every)
{
    // In nats for each stream, at the end of a period. They bound how far periods can differ.
    private const double MinLoss = 0.05, MaxLoss = 1;

    // The ideal is a third, since the loss grows with the square of the age. Uneven periods cost the filter more than that gains.
    private const double Exponent = 0.15;

    private readonly double[] _urgencies = new double[seats];
    private readonly int[] _ids = new int[seats];
    private int _count;

    /// <summary>The most urgent first.</summary>
    public ReadOnlySpan<int> UserIds => _ids.AsSpan(0, _count);

    /// <summary>Ranks a frame's users, who are in these seats.</summary>
    public void Rank(CsiFrame frame, ReadOnlySpan<int> seats, ISoundedUser[] users)
    {
        var urgencies = _urgencies.AsSpan(0, frame.Users);
        for (int position = 0; position < urgencies.Length; position++)
            urgencies[position] = Urgency(users[seats[position]], frame, frame.NoiseAt(position));
        long before = (frame.Slot % every + every) % every * frame.Users;
        int count = (int)((before + frame.Users) / every - before / every);
        for (_count = 0; _count < count; _count++)
        {
            int best = 0;
            for (int position = 1; position < urgencies.Length; position++)
                best = urgencies[position] > urgencies[best] ? position : best;
            (_ids[_count], urgencies[best]) = (frame.UserIds[best], -1);
        }
    }

    /// <summary>A user without CSI is sounded anyway, as a new one is.</summary>
    private double Urgency(ISoundedUser user, CsiFrame frame, double noise)
    {
        if (user.SoundedAt is not { } last)
            return 0;
        double fresh = noise + user.ErrorVariance(last), stale = noise + user.ErrorVariance(last + every);
        double loss = stale > fresh && fresh > 0 ? Math.Log(stale / fresh) : 0;
        return Math.Max(frame.Slot + 1 - last, 0) * Math.Pow(MinLoss + Math.Min(loss, MaxLoss), Exponent);
    }
}
