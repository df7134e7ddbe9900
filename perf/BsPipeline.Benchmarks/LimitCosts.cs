namespace BsPipeline.Benchmarks;

/// <summary>What the transmit limits add to the hand-over of pipelined wdop.</summary>
internal static class LimitCosts
{
    public static void Run()
    {
        foreach (var size in new[] { Workload.Testbed, Workload.Paper, Workload.WideHybrid, Workload.WideDigital })
        {
            var free = size.Weighted.Pipelined(1);
            var usual = free.Options with { ElementPowerLimit = 1, ChainPowerLimit = 1.5, ProtectAngles = "20:0,-40:10" };
            Compare("elements, chains and two directions", usual);
            Compare("the same with a cap on the gain", usual with { MaxGainDb = 8 });

            void Compare(string name, BeamformerOptions limited) =>
                Features.Compare(
                    $"{size.Name}: {name}", Features.HandOver(free with { Options = limited }), Features.HandOver(free));
        }
    }
}
