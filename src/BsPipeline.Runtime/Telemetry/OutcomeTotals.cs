using System.Runtime.InteropServices;

namespace BsPipeline.Runtime;

/// <summary>Sums of what the slots achieved, for paced and unpaced runs alike.</summary>
internal sealed class OutcomeTotals
{
    public const int MaxUsers = 1024;

    private readonly Dictionary<int, (double Sum, long Slots)> _users = new(MaxUsers);
    private readonly long[] _stops = new long[StopNames.Count];
    private readonly LoadTotals _loads = new();
    private double _sumRate, _expectedRate, _iterations, _interference;
    private long _slots, _nonFinite, _silent, _fallbacks, _held;

    public static IReadOnlyList<string> StopNames { get; } = ["converged", "iteration_limit", "budget"];

    public void Add(in SlotOutcome outcome, ReadOnlySpan<int> ids, ReadOnlySpan<UserStatus> status, ReadOnlySpan<double> rates)
    {
        foreach (var user in status)
        {
            _nonFinite += user == UserStatus.NonFinite ? 1 : 0;
            _silent += user == UserStatus.Silent ? 1 : 0;
        }

        if (outcome.Rejection != Rejection.None)
            return;
        _slots++;
        _fallbacks += outcome.UsedLoading ? 1 : 0;
        _held += outcome.HeldAnalog ? 1 : 0;
        _sumRate += outcome.SumRate;
        _expectedRate += outcome.ExpectedSumRate;
        _iterations += outcome.Iterations;
        _interference += outcome.ResidualInterference;
        _stops[(int)outcome.StopReason]++;
        _loads.Add(outcome.Loads);
        for (int i = 0; i < ids.Length; i++)
        {
            if (_users.Count == MaxUsers && !_users.ContainsKey(ids[i]))
                continue;
            ref var user = ref CollectionsMarshal.GetValueRefOrAddDefault(_users, ids[i], out _);
            user.Sum += rates[i];
            user.Slots++;
        }
    }

    public RunReport Report() => new()
    {
        VectorBits = Beamformer.VectorBits,
        IterationsMean = Mean(_iterations),
        StopReasons = StopNames.Zip(_stops).ToDictionary(),
        SumRateMean = Mean(_sumRate),
        ExpectedSumRateMean = Mean(_expectedRate),
        UserRateMeans = _users.OrderBy(user => user.Key)
            .ToDictionary(user => user.Key, user => user.Value.Sum / user.Value.Slots),
        ResidualInterferenceMean = Mean(_interference),
        NonFiniteUsers = _nonFinite,
        SilentUsers = _silent,
        AnalogHeld = _held,
        LoadingFallbacks = _fallbacks,
        Limits = _loads.Report(),
    };

    private double Mean(double sum) => sum / Math.Max(1, _slots);
}
