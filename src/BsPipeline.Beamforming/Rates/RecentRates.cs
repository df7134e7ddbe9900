using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>Each user's mean rate when served, and its share of the slots, over roughly the last two thousand slots.</summary>
internal sealed class RecentRates
{
    private const int HalvedEvery = 1000, MostUsers = 1024;

    private readonly Dictionary<int, (double Sum, double Slots)> _users = new(MostUsers);
    private double _slots;
    private long _added;

    public void Add(ReadOnlySpan<int> ids, ReadOnlySpan<double> rates)
    {
        if (++_added % HalvedEvery == 0)
            Halve();
        _slots++;
        for (int i = 0; i < ids.Length; i++)
        {
            if (_users.Count == MostUsers && !_users.ContainsKey(ids[i]))
                continue;
            ref var user = ref CollectionsMarshal.GetValueRefOrAddDefault(_users, ids[i], out _);
            user = (user.Sum + rates[i], user.Slots + 1);
        }
    }

    public double? Of(int id) => _users.TryGetValue(id, out var user) ? user.Sum / user.Slots : null;

    public IEnumerable<(int Id, double Rate, double Share)> Users() =>
        _users.Select(user => (user.Key, user.Value.Sum / user.Value.Slots, user.Value.Slots / _slots));

    private void Halve()
    {
        _slots /= 2;
        foreach (var (id, (sum, slots)) in _users)
        {
            if (slots < 0.005 * _slots)
                _users.Remove(id);
            else
                CollectionsMarshal.GetValueRefOrNullRef(_users, id) = (sum / 2, slots / 2);
        }
    }
}
