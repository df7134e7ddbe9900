using Microsoft.Extensions.Logging;

namespace BsPipeline.Runtime;

/// <summary>Warns of each kind of trouble the first time that it happens. The counts tell the rest.</summary>
internal sealed class SlotWarnings(ILogger logger)
{
    private const int MaxWarnings = 32;

    private readonly HashSet<(UserStatus, int)> _users = [];
    private readonly HashSet<Rejection> _rejections = [];
    private bool _loading;

    public void Check(in SlotOutcome outcome, ReadOnlySpan<int> ids, ReadOnlySpan<UserStatus> status)
    {
        for (int i = 0; i < ids.Length; i++)
        {
            bool leftOut = status[i] is UserStatus.NonFinite or UserStatus.Silent;
            if (leftOut && _users.Count < MaxWarnings && _users.Add((status[i], ids[i])))
            {
                string problem = status[i] == UserStatus.NonFinite ? "non-finite (NaN, infinite or overflowing)" : "all zero";
                logger.UserLeftOut(ids[i], outcome.Slot, problem);
            }
        }

        if (outcome.Rejection != Rejection.None && _rejections.Add(outcome.Rejection))
        {
            logger.SlotRejected(outcome.Slot, outcome.Rejection switch
            {
                Rejection.NoUsers => "no user has usable CSI",
                Rejection.BadFrame =>
                    "its noise power is not positive and finite, a weight is negative, or a user id is repeated",
                _ => "the computation gave no finite result",
            });
        }

        if (outcome.UsedLoading && !_loading)
            logger.FellBackToLoading(outcome.Slot);
        _loading |= outcome.UsedLoading;
    }
}
