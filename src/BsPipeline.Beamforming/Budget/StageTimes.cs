namespace BsPipeline.Beamforming;

/// <summary>Where one slot's time went, in the clock's ticks.</summary>
internal sealed class StageTimes
{
    public const int Stages = (int)SlotStage.Output + 1;

    private const int MaxMarks = 40;

    private readonly long[] _totals = new long[Stages];
    private readonly (SlotStage Stage, long Start, long End)[] _marks = new (SlotStage, long, long)[MaxMarks];
    private int _count;
    private long _last;

    public static IReadOnlyList<string> Names { get; } =
        ["schedule", "admission", "rx_analog", "nulling", "update", "tx_analog", "tx_words", "baseband", "output"];

    public long Start { get; private set; }

    /// <summary>When the last stage ended.</summary>
    public long LastMark => _last;

    /// <summary>Each stage's time, summed over its repeats.</summary>
    public ReadOnlySpan<long> Totals => _totals;

    /// <summary>The stages in the order in which they ran, without the middle ones of a very long slot.</summary>
    public ReadOnlySpan<(SlotStage Stage, long Start, long End)> Marks => _marks.AsSpan(0, _count);

    public void Begin(long now)
    {
        Start = now;
        _last = now;
        _count = 0;
        _totals.AsSpan().Clear();
    }

    /// <summary>Leaves the time since the last mark out of every stage.</summary>
    public void Skip(long now) => _last = now;

    public long Mark(SlotStage stage, long now)
    {
        long cost = now - _last;
        _totals[(int)stage] += cost;
        if (_count == MaxMarks)
        {
            _marks.AsSpan(MaxMarks / 2 + 1).CopyTo(_marks.AsSpan(MaxMarks / 2));
            _count--;
        }

        _marks[_count++] = (stage, _last, now);
        _last = now;
        return cost;
    }

    public void CopyTo(StageTimes other)
    {
        other.Start = Start;
        other._count = _count;
        Totals.CopyTo(other._totals);
        Marks.CopyTo(other._marks);
    }
}
