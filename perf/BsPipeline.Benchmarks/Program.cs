using System.Globalization;
using BenchmarkDotNet.Running;
using BsPipeline.Benchmarks;

switch (args)
{
    case ["compare", var peerFolder, var python, .. var sizes]:
        return new Comparison(peerFolder, python).Run(sizes);
    case ["release", var baseline, var commit]:
        using (var comparison = new ReleaseComparison(baseline, commit))
            comparison.Run();
        Console.WriteLine();
        new WidebandComparison(baseline, commit).Run([]);
        break;
    case ["wideband", var baseline, var commit, .. var names]:
        new WidebandComparison(baseline, commit).Run(names);
        break;
    case ["cell", var bspipe, var earlier, var commit]:
        CellComparison.Run(bspipe, earlier, commit);
        break;
    case ["alone", var name, var slots, .. var workers]:
        WidebandComparison.RunAlone(name, Number(slots), workers is [var count] ? Number(count) : 1);
        break;
    case ["rates", var baseline, var commit]:
        RateComparison.Run(baseline, commit);
        break;
    case ["contender", var workload, var name]:
        OwnContender.Serve(Workload.Named(workload), name);
        break;
    case ["public-contender", .. var rest]:
        PublicContender.Answer(PublicContender.Create(rest));
        break;
    case ["save", var workload, var file]:
        Workload.Named(workload).Save(file);
        break;
    case ["echo", var address]:
        RoundTrip.Echo(address);
        break;
    case ["python", var python, var package]:
        return PythonCalls.Run(python, package);
    case ["scaling"]:
        Scaling.Run();
        break;
    case ["features"]:
        Features.Run();
        break;
    case ["limits"]:
        LimitCosts.Run();
        break;
    case ["tables"]:
        Tables.Run();
        break;
    case ["memory", var bspipe]:
        Memory.Run(bspipe);
        break;
    case ["simulate", var bspipe]:
        Simulation.Run(bspipe);
        break;
    case ["round-trip", var bspipe]:
        RoundTrip.Run(bspipe);
        break;
    case ["deadlines", var bspipe, var text]:
        if (!double.TryParse(text, CultureInfo.InvariantCulture, out double seconds) || !(seconds > 0))
        {
            Console.Error.WriteLine($"'{text}' is not a positive number of seconds.");
            return 2;
        }

        Deadlines.Run(bspipe, seconds);
        break;
    case ["streaming", var bspipe]:
        Streaming.Run(bspipe);
        break;
    default:
        var summaries = BenchmarkSwitcher.FromAssembly(typeof(SlotBenchmarks).Assembly).Run(args);
        return summaries.Any(summary => summary.HasCriticalValidationErrors) ? 1 : 0;
}

return 0;

static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);
