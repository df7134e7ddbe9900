using BenchmarkDotNet.Running;
using BsPipeline.Benchmarks;

switch (args)
{
    case ["compare", var peer, var python]:
        return Comparison.Run(peer, python);
    case ["contender", .. var rest]:
        OwnContender.Serve(rest);
        return 0;
    case ["scaling"]:
        Scaling.Run();
        return 0;
    case ["memory", var bspipe]:
        Memory.Run(bspipe);
        return 0;
    default:
        return BenchmarkSwitcher.FromAssembly(typeof(SlotBenchmarks).Assembly).Run(args).Any(summary => summary.HasCriticalValidationErrors) ? 1 : 0;
}
