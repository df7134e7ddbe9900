using System.Diagnostics;

namespace BsPipeline.Cli;

/// <summary><c>bspipe simulate</c>: the scheduling loop on a virtual clock.</summary>
internal sealed class SimulateCommand : Command, IHasSettings
{
    private const long UsualSlots = 8000;

    private readonly PipelineFlags _settings = new();
    private readonly JobFlags _job = new("drops", "simulate-results");
    private readonly Option<int?> _drops = Flags.Whole("--drops", "Independent drops of the users. Default: 1.");
    private readonly Option<int?> _warmUp =
        Flags.Whole("--warm-up", "The first slots of each drop that do not count. Default: half of them.");

    private readonly Option<string?> _csi =
        Flags.Text("--csi", "LIST", "perfect, sounded or both. Sounded is as the settings say, and the default.");

    private readonly Option<string?> _report = Flags.Text("--report", "REPORT.json", "Write the figures as JSON here too.");

    public SimulateCommand()
        : base("simulate", "Simulate a cell as fast as possible, and report Mbit/s. It takes the settings of run; "
            + $"--algorithm may be a list, and --slots is {UsualSlots} for each drop by default. It resumes when run again.")
    {
        foreach (var option in (Option[])[.. _settings.WithoutFrontends, _drops, _warmUp, _csi, _report, .. _job.All])
            Options.Add(option);
        TreatUnmatchedTokensAsErrors = false;
        SetAction(Execute);
    }

    public IEnumerable<HelpSection> Help() => SettingHelp.OfPipeline();

    private int Execute(ParseResult parsed)
    {
        int drops = parsed.GetValue(_drops) ?? 1;
        Flags.Names.InRange("Drops", drops, 1, 1_000_000);
        var job = _job.Read(parsed);
        var range = job.RangeWithin(drops, _drops.Name);
        string? reportPath = parsed.GetValue(_report);
        var cases = Cases(parsed, reportPath, job, drops);
        using var report = reportPath is null ? null : OutputFile.Whole(reportPath);
        var wanted = range is var (first, last) ? Enumerable.Range(first, last - first + 1) : Enumerable.Range(0, drops);
        using (var simulation = new SimulationJob(cases, wanted))
        {
            simulation.ReadJournals(job.Merged.Prepend(Paths.Folder(job.Folder)), job.IsMerging, Output.Warning);
            if (!job.IsMerging)
                Compute(simulation, job.Threads);
            else if (simulation.Open is [var (lacking, gap), ..] open)
                throw job.Lacks(lacking.Name, open.Count(entry => entry.Case == lacking), gap);
        }

        if (range is not null)
            job.SayWhereTheyAre(range.Value);
        else
            SimulationReport.Write(cases, drops, job.Folder, report);
        return Program.Done;
    }

    private static void Compute(SimulationJob simulation, int threads)
    {
        var open = simulation.Open;
        long total = open.Sum(entry => entry.Case.Slots);
        var clock = Stopwatch.StartNew();
        Progress.Run("slots", total, (report, cancellation) => simulation.Compute(threads, report, cancellation));
        Output.Line(total == 0
            ? "All drops were finished before; remove their journals to compute them again."
            : $"{total} slots at {total / clock.Elapsed.TotalSeconds:0} a second on "
                + Plural.Of(Math.Min(threads, open.Count), "thread"));
    }

    private List<SimulationCase> Cases(ParseResult parsed, string? reportPath, Job job, int drops)
    {
        string[] kinds =
            [.. (parsed.GetValue(_csi) ?? "sounded").Split(',').Select(kind => kind.Trim().ToLowerInvariant()).Distinct()];
        if (kinds.Except(["perfect", "sounded"]).Any())
            throw new BadInputException($"--csi is '{parsed.GetValue(_csi)}'; give perfect, sounded or perfect,sounded.");
        var requests = _settings.ReadEachAlgorithm(parsed, reportPath);
        int atOnce = (int)Math.Min(job.Threads, (long)drops * kinds.Length * requests.Count);
        var warn = ChannelChecks.EachOnce();
        var file = SimulatedFile.Of(requests[0].Options, requests[0].Gives);
        List<SimulationCase> cases =
            [.. from kind in kinds from request in requests select request.Spellings.InErrorsOf(() => Case(kind, request))];
        var use = kinds is ["perfect"] ? SettingsUse.SimulatePerfect : SettingsUse.Simulate;
        IdleSettings.Warn(requests[0].Given, use, [.. requests.Select(request => request.Options)]);
        if (parsed.GetValue(_csi) is not null && kinds is not ["perfect"] && cases.TrueForAll(one => one.Csi == "perfect"))
            warn("--csi sounded gives perfect CSI here; set --sound-every, --uplink-snr-db or --csi-delay.");
        return [.. cases.DistinctBy(one => one.Name)];

        SimulationCase Case(string kind, PipelineRequest request)
        {
            var options = request.Options with { Slots = request.Options.Slots ?? UsualSlots };
            options = kind == "perfect" ? SimulationCase.WithPerfectCsi(options) : options;
            options = file?.Fit(options, drops, job.IsMerging, warn) ?? options;
            options = CellSimulation.Prepare(SimulationCase.WithTables(options), atOnce, warn);
            long warmUp = parsed.GetValue(_warmUp) ?? options.Slots!.Value / 2;
            Flags.Names.InRange("WarmUp", warmUp, 0, options.Slots!.Value - 1);
            string algorithm = request.Algorithm ?? Flags.Kebab($"{options.Beamformer.Algorithm}");
            bool hasSubbandsOfUmi = request.Preset == "umi" && !request.Given.Any(given => given.Key == "Beamformer:Subbands");
            return new(algorithm, options, file, warmUp, job.Folder, hasSubbandsOfUmi);
        }
    }
}
