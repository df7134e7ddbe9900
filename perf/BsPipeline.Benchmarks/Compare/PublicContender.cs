using System.Globalization;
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
    /// The arguments are a ring's file, its number of users, the <see cref="UserChoice"/>, the options as JSON, the workers,
    /// "slot" or "hand-over", and the precision.
    /// </summary>
    public static Func<int, (double Time, double Rate)[]> Create(string[] arguments)
    {
        var options = JsonSerializer.Deserialize<BeamformerOptions>(arguments[3])!;

        // Earlier commits have no such property, and JSON leaves it out.
        typeof(BeamformerOptions).GetProperty("Workers")?.SetValue(options, Number(arguments[4]));
        bool isPaced = arguments[5] == "hand-over";
        var precision = Enum.Parse<SamplePrecision>(arguments[6]);
        var ring = new PublicRing(arguments[0], Number(arguments[1]), Enum.Parse<UserChoice>(arguments[2]), options,
            isPaced ? SamplePrecision.Single : precision);
        var beamformer = new Beamformer(options, precision);
        var beams = beamformer.CreateConfiguration();
        long played = 0;
        return slots => isPaced ? [RunPipeline(options, precision, ring, slots)] : Repeat(slots, Solve);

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
            var results = work(Number(line));
            Console.WriteLine(string.Join(' ', results.Select(slot => FormattableString.Invariant($"{slot.Time} {slot.Rate}"))));
        }
    }

    public static (double, double)[] Repeat(int slots, Func<(double, double)> slot) =>
        [.. Enumerable.Range(0, slots).Select(_ => slot())];

    private static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);

    /// <summary>The median time from arrival to hand-over, which only a paced run tells in every version.</summary>
    private static (double, double) RunPipeline(BeamformerOptions options, SamplePrecision precision, PublicRing ring, int slots)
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
}
