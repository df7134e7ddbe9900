using System.Diagnostics;

namespace BsPipeline.Cli;

/// <summary><c>bspipe simulate</c>: the scheduling loop on a virtual clock.</summary>
internal sealed class SimulateCommand : Command, IHasSettings
{
    private const long UsualSlots = CellSimulation.UsualSlots;

    private readonly PipelineFlags _settings = new();
    private readonly VariedSetting _varied = new();
    private readonly JobFlags _job = new("drops", "simulate-results");
    private readonly Option<int?> _drops = Flags.Whole("--drops", "Independent drops of the users. Default: 1.");
    private readonly Option<int?> _warmUp =
        Flags.Whole("--warm-up", "The first slots of each drop that do not count. Default: half of them.");

    private readonly Option<string?> _csi =
        Flags.Text("--csi", "LIST", "perfect, sounded or both. Sounded is as the settings say, and the default.");

    private readonly Option<string?> _report = Flags.Text("--report", "REPORT.json", "Write the figures as JSON here too.");

    private readonly Option<string?> _trace =
        Flags.Text("--trace", "TRACE.csv", "Write a row for each slot and user. A name that ends in .gz is compressed.");

    public SimulateCommand()
        : base("simulate", "Simulate a cell as fast as possible, and report Mbit/s. It takes the settings of run; "
            + $"--algorithm may be a list, and --slots is {UsualSlots} for each drop by default. It resumes when run again.")
    {
        Option[] own = [_drops, _warmUp, _csi, .. _varied.All, _report, _trace];
        foreach (var option in (Option[])[.. _settings.WithoutFrontends, .. own, .. _job.All])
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
        var (reportPath, tracePath) = (parsed.GetValue(_report), parsed.GetValue(_trace));
        if (tracePath is not null && job.IsMerging)
            throw new BadInputException("--trace needs the slots themselves, and --merge computes none; give it to each job.");
        var cases = Cases(parsed, [reportPath, tracePath], job, drops);
        string folder = Paths.Folder(job.Folder);
        Paths.RequireDistinct([], [tracePath, Path.Combine(folder, "users.csv"), Path.Combine(folder, "report.json")], []);
        using var report = reportPath is null ? null : OutputFile.Whole(reportPath);
        using var trace = tracePath is null ? null : new SlotTrace(tracePath, hasValues: cases[0].Varied is not null);
        var wanted = range is var (first, last) ? Enumerable.Range(first, last - first + 1) : Enumerable.Range(0, drops);
        using (var simulation = new SimulationJob(cases, wanted, trace))
        {
            simulation.ReadJournals(job.Merged.Prepend(folder), job.IsMerging, Output.Warning);
            if (!job.IsMerging)
                Compute(simulation, job.Threads);
            else if (simulation.Open is [var (lacking, gap), ..] open)
                throw job.Lacks(lacking.Name, open.Count(entry => entry.Case == lacking), gap);
        }

        if (range is not null)
            job.SayWhereTheyAre(range.Value);
        else
            SimulationReport.Write(new(cases, drops), job.Folder, report);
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

    private List<SimulationCase> Cases(ParseResult parsed, string?[] outputs, Job job, int drops)
    {
        string[] kinds =
            [.. (parsed.GetValue(_csi) ?? "sounded").Split(',').Select(kind => kind.Trim().ToLowerInvariant()).Distinct()];
        if (kinds.Except(["perfect", "sounded"]).Any())
            throw new BadInputException($"--csi is '{parsed.GetValue(_csi)}'; give perfect, sounded or perfect,sounded.");
        var values = _varied.Read(parsed).ConvertAll(
            value => (value, Requests: _settings.ReadEachAlgorithm(parsed, outputs, value)));
        var requests = values.SelectMany(one => one.Requests).ToList();
        int atOnce = (int)Math.Min(job.Threads, (long)drops * kinds.Length * requests.Count);
        var warn = ChannelChecks.EachOnce();
        var files = values.ConvertAll(one => SimulatedFile.Of(one.Requests[0].Options, one.Requests[0].Gives));
        List<SimulationCase> cases =
        [
            .. from kind in kinds
            from algorithm in Enumerable.Range(0, values[0].Requests.Count)
            from value in values.Zip(files)
            let request = value.First.Requests[algorithm]
            select request.Spellings.InErrorsOf(() => Case(kind, request, value.First.value, value.Second)),
        ];
        var use = kinds is ["perfect"] ? SettingsUse.SimulatePerfect : SettingsUse.Simulate;
        Output.Warnings(IdleSettings.Warnings(requests[0].Given, use, [.. requests.Select(request => request.Options)]));
        if (parsed.GetValue(_csi) is not null && kinds is not ["perfect"] && cases.TrueForAll(one => one.Csi == "perfect"))
            warn("--csi sounded gives perfect CSI here; set --sound-every, --uplink-snr-db or --csi-delay.");
        cases = [.. cases.DistinctBy(one => one.Name)];
        foreach (var same in cases.GroupBy(one => (one.Family, one.Journal.Identity.Fingerprint)).Where(same => same.Count() > 1))
            warn($"The values {string.Join(" and ", same.Select(one => one.Varied!.Value))} of --over give the same simulation.");
        return cases;

        SimulationCase Case(string kind, PipelineRequest request, Assignment? varied, SimulatedFile? file)
        {
            var options = request.Options with { Slots = request.Options.Slots ?? UsualSlots };
            options = kind == "perfect" ? SimulationCase.WithPerfectCsi(options) : options;
            options = file?.Fit(options, drops, job.IsMerging, warn) ?? options;
            options = CellSimulation.Prepare(SimulationCase.WithTables(options), atOnce, warn);
            long warmUp = parsed.GetValue(_warmUp) ?? options.Slots!.Value / 2;
            Flags.Names.InRange("WarmUp", warmUp, 0, options.Slots!.Value - 1);
            string algorithm = request.Algorithm ?? Flags.Kebab($"{options.Beamformer.Algorithm}");
            bool hasSubbandsOfUmi = request.Preset == "umi" && !request.Given.Any(given => given.Key == "Beamformer:Subbands");
            string ofFamily = varied?.Key == MethodRules.AlgorithmKey ? "" : $"{algorithm}, ";
            return new(algorithm, options, file, warmUp, job.Folder, hasSubbandsOfUmi)
            {
                Varied = varied is null ? null : new(varied.Spelling.TrimStart('-'), varied.Value!),
                Family = $"{ofFamily}{kind} CSI",
            };
        }
    }
}
