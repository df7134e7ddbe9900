using BsPipeline.Numerics;
using Microsoft.Extensions.Logging.Abstractions;

namespace BsPipeline.Runtime;

/// <summary>
/// Runs made-up slots through stand-ins for every part of the slot path. Afterwards all of it is compiled, and the budget
/// knows what each stage costs, so the first real slot is like any other.
/// </summary>
internal static class SlotRehearsal
{
    public static LatencyBudget Run(PipelineOptions options, TimeProvider time)
    {
        Precompiler.Compile(
            typeof(FrameQueue), typeof(SlotClock), typeof(SlotCounters), typeof(FrontendPump), typeof(Doorbell), typeof(Posix),
            typeof(PlatformJitter), typeof(Ticking), typeof(LatencyBudget), typeof(Grants), typeof(RecordQueue), typeof(BeamConfiguration));
        var beamformer = new Beamformer(options.Beamformer, options.Precision);
        beamformer.WarmUp();

        var counters = new SlotCounters();
        var queue = new FrameQueue(2, live: true, new(time, options.SlotMicroseconds, WaitPolicy.Spin), counters);
        var slot = new SlotBuffer(options.Beamformer, options.Precision);
        FrontendPump[] frontends = [new(new Nowhere(), 1, NullLogger.Instance)];
        var records = new RecordQueue(1, options.Beamformer.Users);
        Play(new(time, options.Budget, options.ReserveMicroseconds), 2);

        // The first budget has also timed the compiler.
        var budget = new LatencyBudget(time, options.Budget, options.ReserveMicroseconds);
        Play(budget, 24);
        return budget;

        void Play(LatencyBudget timed, int slots)
        {
            var processor = new SlotProcessor(beamformer, timed, frontends, records, counters, time);
            Rehearsal.Run(slot.Frame, slots, () =>
            {
                slot.Arrival = time.GetTimestamp();
                queue.Put(slot);
                processor.Process(queue.Take(CancellationToken.None)!);
            });
        }
    }

    private sealed class Nowhere : IRfFrontend
    {
        public void Apply(BeamConfiguration beams, CsiFrame csi)
        {
        }
    }
}
