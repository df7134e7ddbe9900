using HdrHistogram;

namespace BsPipeline.Runtime;

/// <summary>A distribution of times from nanoseconds to hours, to three digits and in fixed memory.</summary>
internal sealed class TimeHistogram
{
    private const long MaxNanoseconds = 10_000_000_000_000;

    private readonly LongHistogram _nanoseconds = new(MaxNanoseconds, 3);
    private double _max;

    public long Count => _nanoseconds.TotalCount;

    public Percentiles Percentiles => new(At(50), At(99), At(99.9), Math.Round(_max, 3));

    public void Add(double microseconds)
    {
        _nanoseconds.RecordValue(Math.Clamp((long)(microseconds * 1000), 0, MaxNanoseconds));
        _max = Math.Max(_max, microseconds);
    }

    public void Clear()
    {
        _nanoseconds.Reset();
        _max = 0;
    }

    public double At(double percentile) =>
        Count == 0 ? 0 : Math.Round(Math.Min(_nanoseconds.GetValueAtPercentile(percentile) / 1000.0, _max), 3);
}
