namespace BsPipeline.Research;

/// <summary>How many streams the users' channels can carry.</summary>
internal static class ChannelRanks
{
    /// <summary>
    /// Each user's number of singular values within 20 dB of its largest, in ascending order, on the next slot's first subband.
    /// Users without a finite signal are left out.
    /// </summary>
    public static int[] Of(ChannelFile file)
    {
        var frame = new CsiFrame(file.Shape, SamplePrecision.Double);
        file.Read(frame);
        var samples = frame.Samples<Complex>()[..(frame.Users * file.Shape.RxAntennas * file.Shape.TxAntennas)];
        var channels = Algebra.Channels(samples, file.Shape.RxAntennas, file.Shape.TxAntennas);
        return [.. channels.Where(h => h.SquaredNorm is > 0 and < double.PositiveInfinity)
            .Select(h => (h.RowCount > h.ColumnCount ? h.H.Times(h) : h.Times(h.H)).Eigen().Values)
            .Select(powers => powers.Count(power => power >= 0.01 * powers[0])).Order()];
    }
}
