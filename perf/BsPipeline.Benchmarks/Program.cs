using BenchmarkDotNet.Running;
using BsPipeline.Benchmarks;

switch (args)
{
    case ["compare", var peer, var python]:
        return Comparison.Run(peer, python);
    case ["contender", .. var rest]:
        OwnContender.Serve(rest);
        break;
    case ["echo", var address]:
        RoundTrip.Echo(address);
        break;
    case ["scaling"]:
        Scaling.Run();
        break;
    case ["features"]:
        Features.Run();
        break;
    case ["memory", var bspipe]:
        Memory.Run(bspipe);
        break;
    case ["round-trip", var bspipe]:
        RoundTrip.Run(bspipe);
        break;
    case ["deadlines", var bspipe]:
        Deadlines.Run(bspipe);
        break;
    case ["page", var bspipe]:
        Deadlines.RunPage(bspipe);
        break;
    case ["streaming", var bspipe]:
        Streaming.Run(bspipe);
        break;
    default:
        return BenchmarkSwitcher.FromAssembly(typeof(SlotBenchmarks).Assembly).Run(args).Any(summary => summary.HasCriticalValidationErrors) ? 1 : 0;
}

return 0;
