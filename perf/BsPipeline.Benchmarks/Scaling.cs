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
            int count = Math.Max(4, Workload.Paper.Frames * paper.Shape.Samples / size.Shape.Samples);
            Measure(Workload.Paper with { Options = size, Frames = count });
        }
    }

    private static void Measure(Workload workload)
    {
        const int WarmUpSlots = 20, Slots = 200;
        const double Mebibyte = 1 << 20;
        var size = workload.Options;
        var frames = workload.Emulate(SamplePrecision.Single);
        double operations = new Operations(size).RdopSlot;
        var slot = OwnContender.Slot(size, SamplePrecision.Single);
        var floor = OwnContender.Floor(operations);
        var samples = Enumerable.Range(0, WarmUpSlots + Slots)
            .Select(i => (slot(frames[workload.FrameOf(i)]).Time, Floor: floor(frames[0]).Time))
            .ToList()[WarmUpSlots..];
        long workspace = new Beamformer(size, SamplePrecision.Single).WorkspaceBytes;
        Console.WriteLine(
            $"| {size.TxAntennas} | {size.RxAntennas} | {size.Users} | {size.Streams} "
            + $"| {frames[0].Bytes.Length / Mebibyte:0.0} | {workspace / Mebibyte:0.0} | {operations / 1e6:0} "
            + $"| {Workload.Median(samples.Select(sample => sample.Time)):0} "
            + $"| {Workload.Median(samples.Select(sample => sample.Time / sample.Floor)):0.00} |");
    }
}
