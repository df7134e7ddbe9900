using System.Reflection;
using System.Runtime;
using System.Runtime.CompilerServices;
using System.Runtime.Loader;

namespace BsPipeline.Tests;

/// <summary>
/// No slot meets the compiler after a warm-up. Other tests have compiled the product, so each case loads a copy of its own.
/// </summary>
public sealed class WarmUpTests
{
    private static readonly CsiShape SmallShape = new(5, 16, 32, 2), LargeShape = new(17, 64, 130), WideShape = new(3, 4, 32, 18);

    public static MatrixTheoryData<bool, bool> Forms => new([false, true], [false, true]);

    [Theory]
    [MemberData(nameof(Forms))]
    public void After_a_warm_up_wdop_compiles_nothing(bool digital, bool pipelined) =>
        AssertNothingIsCompiled([Algorithm.Wdop], digital, pipelined);

    /// <summary>These are variants of one method, so they share a copy. A new one takes half a second to compile.</summary>
    [Theory]
    [MemberData(nameof(Forms))]
    public void After_a_warm_up_the_projections_compile_nothing(bool digital, bool pipelined) =>
        AssertNothingIsCompiled(Enum.GetValues<Algorithm>().Except([Algorithm.Wdop]), digital, pipelined);

    [Fact]
    public void After_a_warm_up_16_bit_products_compile_nothing() =>
        AssertNothingIsCompiled([Algorithm.Wdop], digital: false, pipelined: true, integers: true);

    [Theory]
    [InlineData(false, true)]
    [InlineData(true, false)]
    public void After_a_warm_up_subbands_in_lanes_compile_nothing(bool digital, bool pipelined) =>
        AssertNothingIsCompiled([Algorithm.Wdop, Algorithm.Rdop], digital, pipelined, wide: true);

    private static CsiShape ShapeOf(bool integers, bool wide) => integers ? LargeShape : wide ? WideShape : SmallShape;

    private static void AssertNothingIsCompiled(
        IEnumerable<Algorithm> algorithms, bool digital, bool pipelined, bool integers = false, bool wide = false)
    {
        var shape = ShapeOf(integers, wide);
        var play = new FreshCopy().LoadFromAssemblyName(typeof(Scenario).Assembly.GetName())
            .GetType(typeof(Scenario).FullName!)!.GetMethod(nameof(Scenario.Play))!
            .CreateDelegate<Func<string, bool, bool, bool, bool, Complex[][], List<string>>>();
        Complex[][] channels =
            [.. Enumerable.Range(1, 2).Select(seed => Slots.Emulate(shape, 1, options: new() { Seed = seed })[0].Values())];
        string[] findings =
            [.. algorithms.SelectMany(algorithm => play($"{algorithm}", digital, pipelined, integers, wide, channels))];
        Assert.True(findings.Length == 0, $"{string.Join('\n', findings)}\nDOTNET_JitDisasmSummary=1 names the methods.");
    }

    internal sealed class FreshCopy : AssemblyLoadContext
    {
        protected override Assembly? Load(AssemblyName name) => name.Name!.StartsWith("BsPipeline", StringComparison.Ordinal)
            ? LoadFromAssemblyPath(Path.Combine(AppContext.BaseDirectory, $"{name.Name}.dll"))
            : null;
    }

    /// <summary>Runs inside the copy, so only the framework's types cross to it.</summary>
    private static class Scenario
    {
        private static readonly TimeSpan Ample = TimeSpan.FromHours(1);
        private static readonly string[] Calls =
            ["Solve", "Solve in time", "Serve and Track in time", "Solve late", "Serve and Track late"];

        /// <returns>The slots in which something was compiled.</returns>
        public static List<string> Play(
            string algorithm, bool digital, bool pipelined, bool integers, bool wide, Complex[][] channels)
        {
            Assert.NotSame(AssemblyLoadContext.Default, AssemblyLoadContext.GetLoadContext(typeof(Beamformer).Assembly));
            var options = new BeamformerOptions
            {
                Algorithm = Enum.Parse<Algorithm>(algorithm),
                Digital = digital,
                Pipelined = pipelined,
                Start = CombinerStart.Subspace,
            };
            var shape = ShapeOf(integers, wide);
            var precision = integers ? SamplePrecision.Int16 : SamplePrecision.Single;
            var beamformer = new Beamformer(options.For(shape), precision);
            var beams = beamformer.CreateConfiguration();
            var frame = new CsiFrame(shape, precision) { NoisePower = 0.1 };
            beamformer.WarmUp();

            List<string> findings = [];
            foreach (string call in Calls)
            {
                beamformer.Reset();
                frame.Users = shape.Users;
                frame.CopyFrom<Complex>(channels[0]);
                Run("the first and steady slots");
                frame.UserIds[1] += 100;
                Run("a new user");
                frame.UserIds.Reverse();
                Run("users in another order");
                frame.CopyFrom<Complex>(channels[1]);
                Run("a blockage");
                frame.NoisePower = 1e-9;
                Run("hardly any noise");
                frame.NoisePower = 0.1;
                frame.Users--;
                Run("fewer users");

                void Run(string situation)
                {
                    var budget = call.EndsWith("late", StringComparison.Ordinal) ? TimeSpan.Zero : Ample;
                    bool inTwoSteps = call.StartsWith("Serve", StringComparison.Ordinal);
                    long compiled = CompiledBySlots(beamformer, frame, beams, call == "Solve" ? null : budget, inTwoSteps);
                    Assert.Equal(Rejection.None, beams.Rejection);
                    if (compiled > 0)
                        findings.Add($"{algorithm} compiled {compiled} in {call}, with {situation}.");
                }
            }

            return findings;
        }

        /// <summary>Not optimised, or the product's small methods would be compiled into this one before it counts.</summary>
        [MethodImpl(MethodImplOptions.NoOptimization)]
        private static long CompiledBySlots(
            Beamformer beamformer, CsiFrame frame, BeamConfiguration beams, TimeSpan? budget, bool inTwoSteps)
        {
            bool hasBudget = budget.HasValue;
            var time = budget.GetValueOrDefault();
            long before = JitInfo.GetCompiledMethodCount(currentThread: true);
            for (int slot = 0; slot < 4; slot++)
            {
                if (!hasBudget)
                {
                    beamformer.Solve(frame, beams);
                }
                else if (inTwoSteps)
                {
                    beamformer.Serve(frame, beams, time);
                    beamformer.Track(frame, time);
                }
                else
                {
                    beamformer.Solve(frame, beams, time);
                }
            }

            return JitInfo.GetCompiledMethodCount(currentThread: true) - before;
        }
    }
}
