namespace BsPipeline.Offline;

/// <summary>
/// A drop's results as the numbers of a journal's line: the cell's figures, the blocks by MCS, and then each user's. What is not
/// known is written as −1.
/// </summary>
internal readonly struct DropFigures(double[] numbers)
{
    private const int CellNumbers = 10, UserNumbers = 6, FirstUser = CellNumbers + Mcs.MaxCount;

    public double ThroughputMbps => numbers[0];

    public double? Bler => Known(1);

    public double? LayersMean => Known(2);

    public double? McsMean => Known(3);

    public long LostBlocks => (long)numbers[4];

    public PacketReport Packets => new((long)numbers[5], (long)numbers[6], (long)numbers[7], Known(8), Known(9));

    public double[] BlocksByMcs => numbers[CellNumbers..FirstUser];

    public IEnumerable<SimulatedUser> Users => numbers[FirstUser..].Chunk(UserNumbers)
        .Select(x => new SimulatedUser((int)x[0], x[1], new((long)x[2], (long)x[3], (long)x[4], (long)x[5])));

    public IEnumerable<double> UserMbps => Users.Select(user => user.ThroughputMbps);

    public static bool IsWhole(int count) => count >= FirstUser && (count - FirstUser) % UserNumbers == 0;

    public static double[] Pack(SimulatedDrop drop)
    {
        var cell = drop.Cell;
        var packets = cell.Packets ?? default;
        double?[] figures =
        [
            cell.ThroughputMbps, cell.Bler, cell.LayersMean, cell.McsMean, cell.LostBlocks,
            packets.Delivered, packets.Lost, packets.Waiting, packets.DelayMsMean, packets.DelayMsP95,
        ];
        return [.. figures.Select(figure => figure ?? -1), .. drop.BlocksByMcs, .. drop.Users.SelectMany(Numbers)];

        static double[] Numbers(SimulatedUser user) =>
            [user.Id, user.ThroughputMbps, user.Blocks.Sent, user.Blocks.Failed, user.Blocks.McsSum, user.Blocks.LayerSum];
    }

    private double? Known(int index) => numbers[index] < 0 ? null : numbers[index];
}
