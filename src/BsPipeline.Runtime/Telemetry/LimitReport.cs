namespace BsPipeline.Runtime;

/// <summary>A share from 0 to 1 over a run's emitted slots.</summary>
/// <param name="Mean">Its mean.</param>
/// <param name="Max">Its largest value in any slot.</param>
public readonly record struct LoadReport(double Mean, double Max);

/// <summary>How near a run came to its transmit limits, as <see cref="TransmitLoads"/> has it for one slot.</summary>
/// <param name="Element">The load of the element limit; null if that is not set, as for the next three.</param>
/// <param name="Chain">That of the chain limit.</param>
/// <param name="Protected">That of the protected directions.</param>
/// <param name="Gain">That of the cap on the gain.</param>
/// <param name="PowerGivenUp">The share of the total power that was not sent.</param>
public sealed record LimitReport(
    LoadReport? Element, LoadReport? Chain, LoadReport? Protected, LoadReport? Gain, LoadReport PowerGivenUp);

/// <summary>Sums the slots' loads.</summary>
internal sealed class LoadTotals
{
    private readonly double[] _sums = new double[Names.Count + 1], _largest = new double[Names.Count + 1];
    private long _slots;

    /// <summary>The limits, in the order of <see cref="TransmitLoads"/>.</summary>
    public static IReadOnlyList<string> Names { get; } = ["element", "chain", "protected", "gain"];

    public void Add(in TransmitLoads loads)
    {
        _slots++;
        for (int i = 0; i < _sums.Length; i++)
            (_sums[i], _largest[i]) = (_sums[i] + loads[i], Math.Max(_largest[i], loads[i]));
    }

    /// <summary>Null if no limit has borne any load.</summary>
    public LimitReport? Report() =>
        _largest.Max() > 0 ? new(Of(0), Of(1), Of(2), Of(3), Of(4) ?? default) : null;

    private LoadReport? Of(int i) => _largest[i] > 0 ? new(_sums[i] / _slots, _largest[i]) : null;
}
