namespace BsPipeline.Runtime;

/// <summary>
/// Each user's bursts, as a Poisson process with exponential sizes. Any number may arrive in one slot. They depend only on the
/// seed, the user and the slot in which it came, so that all schedulers meet the same traffic.
/// </summary>
internal sealed class BurstyTraffic(CellOptions options, int seats)
{
    // Keeps these draws apart from the emulator's, which have the same seed.
    private const long Purpose = 6L << 56;

    private readonly (SplitMix Random, double Next)[] _users = new (SplitMix, double)[seats];
    private readonly double _slotsPerBurst = 1e6 / (options.Scheduler.BurstsPerSecond * options.SlotMicroseconds);
    private readonly double _meanSize =
        options.Scheduler.BurstKilobytes * 8000 / options.BitsPerUnit ?? options.Scheduler.BurstSize;

    public void Admit(int seat, int id, long slot)
    {
        ref var user = ref _users[seat];
        user.Random = new(options.Seed + Purpose, id);
        user.Next = slot + Exponential(ref user.Random, _slotsPerBurst);
    }

    /// <summary>Takes the user's next burst, if it has arrived by a slot. Its size is in bit/s/Hz times slots.</summary>
    public bool TryTake(int seat, long slot, out long arrival, out double size)
    {
        ref var user = ref _users[seat];
        (arrival, size) = ((long)user.Next, 0);
        if (arrival > slot)
            return false;
        size = Exponential(ref user.Random, _meanSize);
        user.Next += Exponential(ref user.Random, _slotsPerBurst);
        return true;
    }

    private static double Exponential(ref SplitMix random, double mean) => -mean * Math.Log(1 - random.NextUniform());
}
