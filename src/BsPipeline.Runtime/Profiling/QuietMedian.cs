namespace BsPipeline.Runtime;

/// <summary>
/// The lowest median of any stretch of slots. A busy host slows a core in spells, so this changes far less from run to run than
/// the median of all slots does.
/// </summary>
internal sealed class QuietMedian
{
    // Holds whole periods of the presets' soundings, uplink slots and tracking steps.
    private const int Stretch = 120;

    private readonly double[] _times = new double[Stretch];
    private int _count;

    /// <summary>Null before the first stretch is whole.</summary>
    public double? Microseconds { get; private set; }

    public void Add(double microseconds)
    {
        _times[_count++] = microseconds;
        if (_count < Stretch)
            return;
        Array.Sort(_times);
        (Microseconds, _count) = (Math.Min(Microseconds ?? double.MaxValue, Math.Round(_times[Stretch / 2], 3)), 0);
    }
}
