using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.Json;
using BsPipeline.Runtime;
using MathNet.Numerics;
using Microsoft.Extensions.DependencyInjection;

namespace BsPipeline.Benchmarks;

/// <summary>A contender that builds against earlier commits too, so it uses only public API and nothing else in perf/.</summary>
internal static class PublicContender
{
    public const double NoisePower = 0.1;

    // Long enough for any version, so that no budget cuts work short.
    private const double SlotMicrosecondsPerSample = 0.005, BudgetMicroseconds = 1e6;

    /// <summary>Forth and back, so that the channel never jumps.</summary>
    public static int FrameOf(long slot, int frames)
    {
        int period = 2 * frames - 2;
        return (int)Math.Min(slot % period, period - slot % period);
    }

    /// <summary>
    /// The arguments are a ring's file, its groups of users, the options as JSON, "slot" or "hand-over", and the precision.
    /// </summary>
    public static void Serve(string[] arguments)
    {
        var options = JsonSerializer.Deserialize<BeamformerOptions>(arguments[2])!;
        var precision = Enum.Parse<SamplePrecision>(arguments[4]);
        bool isPaced = arguments[3] == "hand-over";
        int groups = int.Parse(arguments[1], CultureInfo.InvariantCulture);
        var ring = new Ring(arguments[0], options, groups, isPaced ? SamplePrecision.Single : precision);
        var beamformer = new Beamformer(options, precision);
        var beams = beamformer.CreateConfiguration();
        long played = 0;
        Answer(slots => isPaced ? [RunPipeline(options, precision, ring, slots)] : Repeat(slots, Solve));

        (double, double) Solve()
        {
            var frame = ring[played++];
            long start = Stopwatch.GetTimestamp();
            beamformer.Solve(frame, beams);
            return ((Stopwatch.GetTimestamp() - start) * 1e6 / Stopwatch.Frequency, beams.SumRate);
        }
    }

    /// <summary>Speaks the protocol of perf/README.md until the input ends.</summary>
    public static void Answer(Func<int, (double Time, double Rate)[]> work)
    {
        while (Console.ReadLine() is { } line)
        {
            var results = work(int.Parse(line, CultureInfo.InvariantCulture));
            Console.WriteLine(string.Join(' ', results.Select(slot => FormattableString.Invariant($"{slot.Time} {slot.Rate}"))));
        }
    }

    public static (double, double)[] Repeat(int slots, Func<(double, double)> slot) =>
        [.. Enumerable.Range(0, slots).Select(_ => slot())];

    /// <summary>The median time from arrival to hand-over, which only a paced run tells in every version.</summary>
    private static (double, double) RunPipeline(BeamformerOptions options, SamplePrecision precision, Ring ring, int slots)
    {
        var services = new ServiceCollection().AddSingleton<ICsiSource>(ring).AddBsPipeline(pipeline =>
        {
            pipeline.Beamformer = options;
            pipeline.Precision = precision;
            pipeline.Slots = slots;
            pipeline.SlotMicroseconds = Math.Max(125, SlotMicrosecondsPerSample * ring[0].Samples<Complex32>().Length);
            pipeline.BudgetMicroseconds = BudgetMicroseconds;
            pipeline.EmulatedRadio = false;
        });
        using var provider = services.BuildServiceProvider();
        var worker = provider.GetRequiredService<PipelineWorker>();
        worker.StartAsync(CancellationToken.None).GetAwaiter().GetResult();
        worker.Completion.GetAwaiter().GetResult();
        var report = worker.GetReport();
        return (report.LatencyUs.P50, report.SumRateMean);
    }

    /// <summary>A file's frames in memory. Each slot has the next group of its users.</summary>
    private sealed class Ring : ICsiSource
    {
        private readonly CsiFrame[] _slots;

        public Ring(string file, BeamformerOptions options, int groups, SamplePrecision precision)
        {
            Shape = new(options.Users, options.RxAntennas, options.TxAntennas, options.Subbands);
            var samples = MemoryMarshal.Cast<byte, Complex32>(File.ReadAllBytes(file).AsSpan());
            int length = options.Subbands * options.Users * options.RxAntennas * options.TxAntennas;
            int frames = samples.Length / length / groups;
            var all = new CsiFrame[frames * groups];
            for (int i = 0; i < all.Length; i++)
            {
                all[i] = new(Shape, precision) { NoisePower = NoisePower };
                all[i].CopyFrom<Complex32>(samples.Slice(i * length, length));
                for (int user = 0; user < options.Users; user++)
                    all[i].UserIds[user] = i % groups * options.Users + user;
            }

            var period = Enumerable.Range(0, (2 * frames - 2) * groups);
            _slots = [.. period.Select(slot => all[FrameOf(slot, frames) * groups + slot % groups])];
        }

        public CsiShape Shape { get; }

        public bool IsLive => false;

        public CsiFrame this[long slot] => _slots[slot % _slots.Length];

        public bool Read(CsiFrame frame, CancellationToken cancellation)
        {
            frame.NoisePower = NoisePower;
            frame.CopyFrom<Complex32>(this[frame.Slot].Samples<Complex32>());
            return true;
        }
    }
}
