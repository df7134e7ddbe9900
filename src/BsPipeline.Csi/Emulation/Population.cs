namespace BsPipeline.Csi;

/// <summary>
/// Who is in the cell, and how strong. Time is cut into periods and each draws its own events from the seed, so any moment
/// can be asked for without going through those before it.
/// </summary>
internal sealed class Population(EmulatorOptions options, int seats)
{
    /// <summary>The user in a seat, if any. Each stay has a new id: the seat plus a multiple of the number of seats.</summary>
    public int? UserAt(int seat, double seconds)
    {
        if (options.StaySeconds is not { } stay)
            return seat;
        double period = stay + options.AwaySeconds, time = seconds / period + Draw(1, seat, 0), share = stay / period;
        long index = (long)Math.Floor(time);

        // Stays vary as far as their period allows, around their mean.
        double length = share + Math.Min(share, 1 - share) * (2 * Draw(2, seat, index) - 1);
        return time - index < length ? seat + seats * (int)(index & 0x3FFFFF) : null;
    }

    public double Amplitude(int id, double seconds)
    {
        double lossDb = options.PathLossSpreadDb * (Draw(3, id, 0) - 0.5);
        if (options.BlockagesPerSecond > 0)
        {
            double time = seconds * options.BlockagesPerSecond + Draw(4, id, 0);
            double length = options.BlockageSeconds * options.BlockagesPerSecond;
            double since = time - Math.Floor(time) - (1 - length) * Draw(5, id, (long)Math.Floor(time));
            lossDb += since >= 0 && since < length ? options.BlockageDb : 0;
        }

        return lossDb == 0 ? 1 : double.Exp10(-lossDb / 20);
    }

    private double Draw(int purpose, int who, long period) =>
        new SplitMix(options.Seed + ((long)purpose << 56), (period << 32) + who).NextUniform();
}
