using BsPipeline.Numerics;

namespace BsPipeline.Runtime;

/// <summary>What an idle spinning thread lost to the platform.</summary>
/// <param name="Seconds">How long it spun.</param>
/// <param name="StallsPerSecond">Gaps of 10 µs or more between two readings of the clock.</param>
/// <param name="StallUs">Their lengths.</param>
/// <param name="MissedShare">
/// The share of slots that would be late or dropped if each did only its first pass and met these stalls.
/// </param>
internal sealed record JitterReport(double Seconds, double StallsPerSecond, Percentiles StallUs, double MissedShare);

/// <summary>Records the stalls of a thread that does nothing but read the clock.</summary>
internal sealed class PlatformJitter(TimeProvider time)
{
    private const double RecordedMicroseconds = 2, ReportedMicroseconds = 10;
    private const int MaxStalls = 1 << 20;

    private readonly List<(double Start, double Length)> _stalls = new(MaxStalls);
    private readonly long _minStallTicks = time.Ticks(RecordedMicroseconds);
    private double _spun;

    /// <summary>All spins add up to one timeline, in microseconds.</summary>
    public void SpinUntil(long end, CancellationToken cancellation)
    {
        long start = time.GetTimestamp(), last = start;
        bool recording = _stalls.Count < MaxStalls;
        while (last < end && !cancellation.IsCancellationRequested)
        {
            long now = time.GetTimestamp();
            if (now - last >= _minStallTicks && _stalls.Count < MaxStalls)
                _stalls.Add((_spun + time.Microseconds(last - start), time.Microseconds(now - last)));
            last = now;
        }

        _spun += recording ? time.Microseconds(last - start) : 0;
    }

    /// <summary>
    /// The share of the time in which a fixed piece of vector arithmetic took over 1.5 times its best. A neighbour on the
    /// same physical core halves the speed without any stall, so an idle thread cannot see it.
    /// </summary>
    public static double SlowShare(TimeProvider time, double seconds)
    {
        var pieces = new List<long>();
        for (long start = time.GetTimestamp(), end = start + time.Ticks(seconds * 1e6); start < end; start = time.GetTimestamp())
        {
            PeakLoad.Run(100_000);
            pieces.Add(time.GetTimestamp() - start);
        }

        long best = pieces.Min();
        return pieces.Where(piece => piece > 1.5 * best).Sum() / (double)pieces.Sum();
    }

    public JitterReport Report(double slot, double budget, double latency, double compute)
    {
        var lengths = new TimeHistogram();
        foreach (var stall in _stalls.Where(stall => stall.Length >= ReportedMicroseconds))
            lengths.Add(stall.Length);
        return new(_spun * 1e-6, lengths.Count / Math.Max(_spun * 1e-6, 1e-9),
            lengths.Percentiles, MissedShare(_stalls, _spun, slot, budget, latency, compute));
    }

    /// <summary>
    /// Plays slots of fixed cost through a timeline of stalls, under the pipeline's rules for late and dropped slots.
    /// </summary>
    public static double MissedShare(IReadOnlyList<(double Start, double Length)> stalls,
        double duration, double slot, double budget, double latency, double compute)
    {
        long slots = Math.Max(1, (long)(duration / slot)), onTime = 0;
        double now = 0;
        int next = 0;
        for (long index = 0; index < slots; index++)
        {
            now = Math.Max(now, index * slot);
            Work(0);
            index = Math.Max(index, (long)(now / slot));
            Work(latency);
            onTime += index < slots && now <= index * slot + budget ? 1 : 0;
            Work(compute - latency);
        }

        return duration < slot ? 0 : 1 - onTime / (double)slots;

        void Work(double amount)
        {
            for (; next < stalls.Count && stalls[next].Start <= now + amount; next++)
            {
                amount -= Math.Max(0, stalls[next].Start - now);
                now = Math.Max(now, stalls[next].Start + stalls[next].Length);
            }

            now += amount;
        }
    }
}
