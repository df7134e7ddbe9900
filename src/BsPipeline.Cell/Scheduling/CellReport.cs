namespace BsPipeline.Runtime;

/// <summary>
/// How a scheduled cell served its users. Throughputs are in bit/s/Hz; a user's is over the slots in which it had data.
/// </summary>
/// <param name="Users">
/// Users who had data in at least 100 slots, of the last 4096 to arrive. The figures below are over them.
/// </param>
/// <param name="Throughput">All that was delivered, over all slots that were received.</param>
/// <param name="UserThroughputP5">The 5th percentile of the users' throughputs.</param>
/// <param name="UserThroughputMin">The least of them.</param>
/// <param name="JainIndex">1 when all are equal, 1/n when one has everything.</param>
/// <param name="SumLogThroughput">The sum of their natural logarithms, with 1e-9 for none.</param>
/// <param name="LongestWaitSlots">The most slots in a row in which a user had data and got nothing.</param>
public readonly record struct CellReport(
    int Users, double Throughput, double UserThroughputP5, double UserThroughputMin,
    double JainIndex, double SumLogThroughput, long LongestWaitSlots)
{
    /// <summary>With a link: the delivered transport blocks in Mbit/s, over all slots that were received.</summary>
    public double? ThroughputMbps { get; init; }

    /// <summary>With a link: the 5th percentile of the users' throughputs in Mbit/s.</summary>
    public double? UserThroughputP5Mbps { get; init; }

    /// <summary>With a link: exp(mean(ln(1 + Mbit/s))) − 1 over the users, which proportional fair aims to maximise.</summary>
    public double? UserThroughputGeomeanMbps { get; init; }

    /// <summary>With a link: the carrier's resource blocks.</summary>
    public int? Prbs { get; init; }

    /// <summary>With a link: the frequencies at which the channel was rated.</summary>
    public int? FrequencyPoints { get; init; }

    /// <summary>With a link: true when blocks were decoded on the true channel, false when only the CSI is known.</summary>
    public bool? OnTrueChannel { get; init; }

    /// <summary>With a link: the share of first transmissions that failed.</summary>
    public double? Bler { get; init; }

    /// <summary>With a link: the blocks that failed in their last transmission too.</summary>
    public long? LostBlocks { get; init; }

    /// <summary>With a link: the layers of all users together, over the slots in which anything was sent.</summary>
    public double? LayersMean { get; init; }

    /// <summary>With a link: the MCS of first transmissions.</summary>
    public double? McsMean { get; init; }

    /// <summary>With a link and bursty traffic: what became of the bursts.</summary>
    public PacketReport? Packets { get; init; }
}

/// <summary>A packet is a burst. Its delay is from the slot that it came in to the end of the one that completed it.</summary>
/// <param name="Delivered">Packets that arrived whole. The delays are theirs.</param>
/// <param name="Lost">Packets that lost a block, or found 1,024 others waiting.</param>
/// <param name="Waiting">Packets still under way. Many mean an overloaded cell, and delays that are too kind.</param>
/// <param name="DelayMsMean">The mean delay.</param>
/// <param name="DelayMsP95">Its 95th percentile, to 1 %.</param>
public readonly record struct PacketReport(long Delivered, long Lost, long Waiting, double? DelayMsMean, double? DelayMsP95);
