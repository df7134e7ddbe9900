using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>
/// Each user's mean rate when served, and its share of the slots, over roughly the last two thousand slots. It does not know
/// who has left: it remembers users until it is full, and then forgets those not served for longest.
/// </summary>
internal sealed class RecentRates
{
    private const int HalvedEvery = 1000, MaxUsers = 4096;

    private readonly Dictionary<int, User> _users = new(MaxUsers);
    private double _slots;
    private long _added, _servings;

    public void Add(ReadOnlySpan<int> ids, ReadOnlySpan<double> rates)
    {
        if (++_added % HalvedEvery == 0)
            Halve();
        _slots++;
        for (int i = 0; i < ids.Length; i++)
        {
            if (!double.IsFinite(rates[i]))
                continue;
            if (_users.Count == MaxUsers && !_users.ContainsKey(ids[i]))
                MakeRoom();
            ref var user = ref CollectionsMarshal.GetValueRefOrAddDefault(_users, ids[i], out _);
            user.Slots++;
            user.Rate += (rates[i] - user.Rate) / user.Slots;
            user.LastServing = ++_servings;
        }
    }

    public double? Of(int id) => _users.TryGetValue(id, out var user) ? user.Rate : null;

    public double ShareOf(int id) => _users.TryGetValue(id, out var user) ? user.Slots / _slots : 0;

    private void Halve()
    {
        _slots /= 2;
        foreach (int id in _users.Keys)
            CollectionsMarshal.GetValueRefOrNullRef(_users, id).Slots /= 2;
    }

    /// <summary>Forgets the users last served in the older half of the time that the table covers.</summary>
    private void MakeRoom()
    {
        long oldest = _servings;
        foreach (var user in _users.Values)
            oldest = Math.Min(oldest, user.LastServing);
        foreach (var (id, user) in _users)
        {
            if (user.LastServing <= (oldest + _servings) / 2)
                _users.Remove(id);
        }
    }

    private record struct User(double Rate, double Slots, long LastServing);
}
