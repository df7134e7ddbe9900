namespace BsPipeline.Benchmarks;

/// <summary>How a slot's time and memory grow from the paper's size, against its operations at the core's peak.</summary>
internal static class Scaling
{
    public static void Run()
    {
        var paper = Workload.Paper.Options;
        BeamformerOptions[] sizes =
        [
            paper,
            paper with { TxAntennas = 512 }, paper with { TxAntennas = 1280 }, paper with { TxAntennas = 2560 },
            paper with { RxAntennas = 128 }, paper with { RxAntennas = 320 }, paper with { RxAntennas = 640 },
            paper with { Users = 24 }, paper with { Users = 60 }, paper with { Users = 120, Streams = 2 },
        ];
        Console.WriteLine("| Nt | Nr | U | Ns | Frame, MiB | Workspace, MiB | MFLOP | Slot, µs | Over the floor |");
        foreach (var size in sizes)
        {
            var workload = Workload.Paper with { Options = size, Frames = Math.Max(4, Workload.Paper.Frames * paper.Shape.Samples / size.Shape.Samples) };
            var frames = workload.Emulate(SamplePrecision.Single);
            var (slot, floor) = (OwnContender.Slot(size, SamplePrecision.Single), OwnContender.Floor(workload));
            var samples = Enumerable.Range(0, 220).Select(i => (slot(frames[workload.FrameOf(i)]).Time, Floor: floor(frames[0]).Time)).ToList()[20..];
            Console.WriteLine(
                $"| {size.TxAntennas} | {size.RxAntennas} | {size.Users} | {size.Streams} | {frames[0].Bytes.Length / 1048576.0:0.0} "
                + $"| {new Beamformer(size, SamplePrecision.Single).WorkspaceBytes / 1048576.0:0.0} | {workload.SlotFlops / 1e6:0} "
                + $"| {Workload.Median(samples.Select(s => s.Time)):0} | {Workload.Median(samples.Select(s => s.Time / s.Floor)):0.00} |");
        }
    }
}
