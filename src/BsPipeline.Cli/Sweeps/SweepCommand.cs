using BsPipeline.Research;

namespace BsPipeline.Cli;

/// <summary><c>bspipe sweep</c>: Monte Carlo comparisons.</summary>
internal sealed class SweepCommand : Command, IHasSettings
{
    private readonly JobFlags _job = new("realisations", "sweep-results");
    private readonly SweepFlags _settings = new();
    private readonly FileFlags _reading = new();

    public SweepCommand()
        : base("sweep", "Compare algorithms over many channels. An interrupted sweep resumes when it is run again.")
    {
        foreach (var option in (Option[])[.. _settings.All, .. _reading.All, .. _job.All])
            Options.Add(option);
        SetAction(Execute);
    }

    public IEnumerable<HelpSection> Help() => [SweepFlags.Help(), .. _reading.Help()];

    private int Execute(ParseResult parsed)
    {
        var task = _job.Read(parsed);
        using var jobs = new SweepJobs(task.Folder, _reading.Read(parsed));
        foreach (var (name, options, spellings, given) in _settings.Read(parsed))
            spellings.InErrorsOf(() => jobs.Add(name, options, given));
        var range = task.RangeWithin(jobs.All.Min(job => job.Sweep.Realizations), "--realizations");
        jobs.ReadJournals(task, range);

        var open = jobs.All.Select(job => (Job: job, Trials: job.OpenTrials(range).ToList())).ToList();
        if (task.IsMerging && open.FirstOrDefault(entry => entry.Trials.Count > 0) is { Job: not null } gap)
            throw task.Lacks(gap.Job.Name, gap.Trials.DistinctBy(trial => trial.Realization).Count(), gap.Trials[0].Realization);

        Progress.Run(
            "trials", open.Sum(entry => entry.Trials.Count),
            (report, cancellation) => SweepJob.Compute(open, task.Threads, report, cancellation));
        if (range is not null)
            task.SayWhereTheyAre(range.Value);
        else
            jobs.All.ForEach(job => SweepReport.Write(job, jobs.Folder));
        return Program.Done;
    }
}
