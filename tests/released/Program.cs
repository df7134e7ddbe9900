// Uses the public types that have moved to other assemblies since the first release. It prints nothing that depends on time.
using BsPipeline.Beamforming;
using BsPipeline.Csi;
using BsPipeline.Runtime;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

var reading = new ChannelFileOptions { Axes = "user,rx,tx", Trace = new TraceOptions() };
using var file = ChannelFile.Open("tests/data/small.npy", reading);
CsiShape shape = file.Shape;
var frame = new CsiFrame(shape, SamplePrecision.Double) { NoisePower = 0.1 };
file.Read(frame);
var options = new BeamformerOptions { Users = shape.Users, RxAntennas = shape.RxAntennas, TxAntennas = shape.TxAntennas };
var beamformer = new Beamformer(options, SamplePrecision.Double);
var beams = beamformer.CreateConfiguration();
beamformer.Solve(frame, beams);
Console.WriteLine($"{shape}: {beams.SumRate:0} bit/s/Hz");

Console.WriteLine(string.Join(", ", Enum.GetNames<QdPhase>().Take(2)));
Console.Write(CalibrationTable.Format([new ElementResponse(0.5, 90)]));
try
{
    BeamTableFile.Read("no-such-table.csv");
}
catch (BadInputException)
{
    Console.WriteLine("A missing table is refused.");
}

var scheduler = new FirstTwo();
var builder = Host.CreateEmptyApplicationBuilder(null);
builder.Services.AddSingleton<IScheduler>(scheduler);
builder.Services.AddBsPipeline(run =>
{
    (run.SlotMicroseconds, run.AirSlotMicroseconds, run.BudgetMicroseconds, run.Slots) = (5000, 500, 1e8, 20);
    run.RealTime.Wait = WaitPolicy.Sleep;
    run.Beamformer = options;
    run.Scheduler = new SchedulerOptions { Kind = SchedulerKind.RoundRobin, Traffic = TrafficKind.FullBuffer, CellUsers = 6 };
    run.Link = new LinkOptions { Enabled = true };
});
using var host = builder.Build();
var worker = host.Services.GetRequiredService<PipelineWorker>();
await host.StartAsync();
await worker.Completion;
CellReport cell = worker.GetReport().Cell!.Value;
PacketReport? packets = cell.Packets;
Console.WriteLine($"{scheduler.Candidates} candidates, link: {cell.ThroughputMbps is not null}, packets: {packets is not null}");

internal sealed class FirstTwo : IScheduler
{
    public int Candidates { get; private set; }

    public int Choose(CsiFrame frame, ReadOnlySpan<int> candidates, Span<int> chosen)
    {
        Candidates = Math.Max(Candidates, candidates.Length);
        int count = Math.Min(2, candidates.Length);
        candidates[..count].CopyTo(chosen);
        return count;
    }
}
