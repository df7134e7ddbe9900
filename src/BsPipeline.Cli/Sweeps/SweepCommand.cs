using System.Collections.Concurrent;
using BsPipeline.Research;

namespace BsPipeline.Cli;

/// <summary><c>bspipe sweep</c>: Monte Carlo comparisons.</summary>
internal sealed class SweepCommand : Command, IHasSettings
{
    private readonly Option<string?> _out =
        Flags.Text("--out", "FOLDER", "For CSV, plots and finished trials. Default: sweep-results.");

    private readonly Option<string?> _range =
        Flags.Text("--range", "FIRST:LAST", "Run only these realisations, counted from 0, as one job of many.");

    private readonly Option<string[]> _merge =
        Flags.Repeated("--merge", "FOLDER", "Compute nothing, and join the jobs' trials found under this folder.");

    private readonly Option<int?> _threads = Flags.Whole("--threads", "All cores by default. The results do not depend on it.");
    private readonly SweepFlags _settings = new();
    private readonly FileFlags _reading = new();

    public SweepCommand()
        : base("sweep", "Compare algorithms over many channels. An interrupted sweep resumes when it is run again.")
    {
        foreach (var option in (Option[])[.. _settings.All, .. _reading.All, _out, _range, _merge, _threads])
            Options.Add(option);
        SetAction(Execute);
    }

    public IEnumerable<HelpSection> Help() => [SweepFlags.Help(), .. _reading.Help()];

    private int Execute(ParseResult parsed)
    {
        int threads = parsed.GetValue(_threads) ?? Environment.ProcessorCount;
        Flags.Names.InRange("Threads", threads, 1, 4096);
        string[] merged = parsed.GetValue(_merge) ?? [];
        if (merged.FirstOrDefault(path => !Directory.Exists(path)) is { } missing)
            throw new BadInputException($"--merge {missing} is not a folder; name the folder that the jobs wrote to.");

        using var jobs = new SweepJobs(parsed.GetValue(_out) ?? "sweep-results", _reading.Read(parsed));
        foreach (var (name, options, spellings) in _settings.Read(parsed))
            spellings.InErrorsOf(() => jobs.Add(name, options));
        var range = Range(parsed.GetValue(_range), jobs.All.Min(job => job.Sweep.Realizations));
        jobs.ReadJournals(merged);

        var open = jobs.All.Select(job => (Job: job, Trials: job.OpenTrials(range).ToList())).ToList();
        if (merged.Length > 0 && open.FirstOrDefault(entry => entry.Trials.Count > 0) is { Job: not null } gap)
        {
            int lacking = gap.Trials.DistinctBy(trial => trial.Realization).Count();
            throw new BadInputException($"{gap.Job.Name} lacks {lacking} realisations, the first being "
                + $"{gap.Trials[0].Realization}; run them with --range and the same settings, or leave out --merge.");
        }

        Compute(open, threads);
        if (range is var (first, last))
            Output.Line($"Realisations {first} to {last} are in {jobs.Folder}; join the jobs with --merge.");
        else
            jobs.All.ForEach(job => SweepReport.Write(job, jobs.Folder));
        return Program.Done;
    }

    private static void Compute(List<(SweepJob Job, List<Trial> Trials)> open, int threads)
    {
        // Taking the sweeps' trials in step keeps the time left honest, and each realisation's trials together.
        MathNet.Numerics.Control.UseSingleThread();
        var queues = open.Select(entry => (entry.Job, Work: entry.Job.Sweep.Plan(entry.Trials).GetEnumerator())).ToList();
        var order = open.SelectMany((entry, i) => entry.Trials.Select(trial => (trial.Realization, Queue: queues[i])))
            .OrderBy(item => item.Realization);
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

    private static (int First, int Last)? Range(string? text, int realizations)
    {
        if (text is null)
            return null;
        int?[] ends = [.. text.Split(':').Select(Flags.ParseNumber<int>)];
        if (ends is [int first and >= 0, int last] && first <= last && last < realizations)
            return (first, last);
        throw new BadInputException(
            $"--range is '{text}'; give FIRST:LAST within 0:{realizations - 1}, or raise --realizations.");
    }
}
