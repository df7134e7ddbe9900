using System.Collections.Concurrent;
using BsPipeline.Research;
using Microsoft.Extensions.Configuration;

namespace BsPipeline.Cli;

/// <summary><c>bspipe sweep</c>: Monte Carlo comparisons.</summary>
internal sealed class SweepCommand : Command
{
    private readonly Option<string[]> _configs = Flags.Repeated("--config", "FILE", "A preset; 'figures' is the paper's five. Flags override it.");
    private readonly Option<string[]> _algorithms = Flags.Repeated("--algorithm", "LIST", $"Any of {Method.Names(withBounds: true)}, with +modifiers.");
    private readonly Option<string?> _out = Flags.Text("--out", "FOLDER", "For CSV, plots and finished trials; sweep-results by default.");
    private readonly Option<string?> _range = Flags.Text("--range", "FIRST:LAST", "Run only these realisations, counted from 0, as one job of many.");
    private readonly Option<string[]> _merge = Flags.Repeated("--merge", "FOLDER", "Compute nothing, and join the jobs' trials found under this folder.");
    private readonly Option<int?> _threads = Flags.Whole("--threads", "All cores by default. The results do not depend on it.");
    private readonly FileFlags _reading = new();

    // Each of these sets the preset's key of the same name.
    private readonly Option<string?>[] _keys =
    [
        Flags.Text("--over", "snr|users|csi-error|iterations|phase-bits|doppler", "The axis."),
        Flags.Text("--values", "LIST", "Its values, such as 1,2,4 or -10:5:20."),
        Flags.Text("--realizations", "N", "Channel draws, or slots of a file; 100 by default."),
        Flags.Text("--file", "FILE", "Take each realisation from a slot of this file, not from the emulator."),
        Flags.Text("--users", "N", "Users; 8 by default, or a file's first."),
        Flags.Text("--rx", "N", "Antennas per user; 16 by default."),
        Flags.Text("--tx", "N", "Antennas at the base station; 64 by default."),
        Flags.Text("--streams", "N", "Streams per user; 2 by default."),
        Flags.Text("--snr-db", "X", "10 by default."),
        Flags.Text("--iterations", "N", "Per slot; 20 by default, or 1 for the warm-started methods over several slots."),
        Flags.Text("--phase-bits", "N", "Makes rdop, dop, wdop, ezf and rzf hybrid. The other hybrids have 6 by default."),
        Flags.Text("--csi-error", "X", "The estimation error's variance, relative to the channel's."),
        Flags.Text("--doppler", "X", "Doppler cycles per slot."),
        Flags.Text("--csi-delay", "N", "The estimate's age in slots."),
        Flags.Text("--slots", "N", "Slots per realisation, of which the last counts; 10 with motion, otherwise 1."),
        Flags.Text("--user", "N", "Report this user's rate, counted from 0, not the sum."),
        Flags.Text("--seed", "N", "1 by default."),
        Flags.Text("--title", "TEXT", "The plot's title."),
    ];

    public SweepCommand()
        : base("sweep", "Compare algorithms over many channels. An interrupted sweep resumes when it is run again.")
    {
        foreach (var option in (Option[])[_configs, _algorithms, .. _keys, .. _reading.All, _out, _range, _merge, _threads])
            Options.Add(option);
        SetAction(Execute);
    }

    private int Execute(ParseResult parsed)
    {
        int threads = parsed.GetValue(_threads) ?? Environment.ProcessorCount;
        Flags.Names.InRange("Threads", threads, 1, 4096);
        string[] merged = parsed.GetValue(_merge) ?? [];
        if (merged.FirstOrDefault(path => !Directory.Exists(path)) is { } missing)
            throw new BadInputException($"--merge {missing} is not a folder; name the folder that the jobs wrote to.");

        using var jobs = new SweepJobs(parsed.GetValue(_out) ?? "sweep-results", _reading.Read(parsed));
        foreach (string? preset in parsed.GetValue(_configs) is { Length: > 0 } presets ? presets.SelectMany(Presets.Expand).Distinct() : [null!])
            jobs.Add(preset is null ? "sweep" : Path.GetFileNameWithoutExtension(preset), Bind(preset, parsed));
        var range = Range(parsed.GetValue(_range), jobs.All.Min(job => job.Sweep.Realizations));
        jobs.ReadJournals(merged);

        var open = jobs.All.Select(job => (Job: job, Trials: job.OpenTrials(range).ToList())).ToList();
        if (merged.Length > 0 && open.FirstOrDefault(entry => entry.Trials.Count > 0) is { Job: not null } gap)
        {
            throw new BadInputException($"{gap.Job.Name} lacks {gap.Trials.DistinctBy(trial => trial.Realization).Count()} realisations, the first being "
                + $"{gap.Trials[0].Realization}; run them with --range and the same settings, or leave out --merge.");
        }

        Compute(open, threads);
        if (range is null)
            jobs.All.ForEach(job => SweepReport.Write(job, jobs.Folder));
        else
            Output.Line($"Realisations {range.Value.First} to {range.Value.Last} are in {jobs.Folder}; join the jobs with --merge.");
        return Program.Done;
    }

    private static void Compute(List<(SweepJob Job, List<Trial> Trials)> open, int threads)
    {
        // Taking the sweeps' trials in step keeps the estimate of the time left honest, and each realisation's trials together.
        MathNet.Numerics.Control.UseSingleThread();
        var queues = open.Select(entry => (entry.Job, Work: entry.Job.Sweep.Plan(entry.Trials).GetEnumerator())).ToList();
        var order = open.SelectMany((entry, i) => entry.Trials.Select(trial => (trial.Realization, Queue: queues[i]))).OrderBy(item => item.Realization);
        var work = order.Where(item => item.Queue.Work.MoveNext()).Select(item => (item.Queue.Job, item.Queue.Work.Current));
        long done = 0;
        Progress.Run("trials", open.Sum(entry => entry.Trials.Count), (report, cancellation) => Parallel.ForEach(
            Partitioner.Create(work, EnumerablePartitionerOptions.NoBuffering),
            new ParallelOptions { MaxDegreeOfParallelism = threads, CancellationToken = cancellation },
            item =>
            {
                item.Job.Journal.Add(item.Current.Trial, item.Current.Rates());
                report(Interlocked.Increment(ref done));
            }));
    }

    private static (int First, int Last)? Range(string? text, int realizations) => text?.Split(':').Select(Flags.ParseNumber<int>).ToArray() switch
    {
        null => null,
        [int first and >= 0, int last] when first <= last && last < realizations => (first, last),
        _ => throw new BadInputException($"--range is '{text}'; give FIRST:LAST within 0:{realizations - 1}, or raise --realizations."),
    };

    private SweepOptions Bind(string? preset, ParseResult parsed)
    {
        var options = new SweepOptions();
        if (preset is not null)
            StrictBinder.Bind(new ConfigurationBuilder().AddInMemoryCollection(ConfigurationSources.Read(preset)).Build(), options);
        Flags.Bind(parsed, _keys, options);
        if (parsed.GetValue(_algorithms) is { Length: > 0 } algorithms)
            options.Algorithm = string.Join(',', algorithms);
        return options;
    }
}
