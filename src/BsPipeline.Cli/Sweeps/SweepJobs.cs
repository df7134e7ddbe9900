using BsPipeline.Research;

namespace BsPipeline.Cli;

/// <summary>The sweeps of one command, with their files.</summary>
internal sealed class SweepJobs(string folder, ChannelFileOptions reading) : IDisposable
{
    private readonly List<ChannelFile> _files = [];

    public List<SweepJob> All { get; } = [];

    public string Folder => folder;

    /// <summary>Checks a sweep. Nothing is written yet.</summary>
    public void Add(string name, SweepOptions options, List<Assignment> given)
    {
        if (All.Any(job => job.Name == name))
            throw new BadInputException($"Two presets are named {name} and would write the same files; rename one.");
        var values = Flags.List<double>("--values", options.Values ?? options.Over switch
        {
            SweepAxis.Snr => "-10:5:20",
            SweepAxis.CsiError => "0:0.2:1",
            SweepAxis.Iterations => "1,2,3,5,10,20",
            SweepAxis.SoundEvery => "1,2,4,8,16,32",
            SweepAxis.PhaseBits => "1:8",
            SweepAxis.Doppler => "0,0.01,0.02,0.05,0.1,0.2",
            _ => "2:2:8",
        });
        if (options.File is null && reading.Subbands is { } subbands)
            options = options with { Subbands = subbands };
        if (options.File is null && reading with { Subbands = null } != new ChannelFileOptions())
            Output.Warning($"The flags for reading a file have no effect on {name}, which has none; give --file.");
        var file = options.File is null ? null : FileFlags.Open(options.File, reading);
        if (file is not null)
            _files.Add(file);
        string digest = file is null ? "" : ChannelDigest.Of(file);
        var sweep = new Sweep(options, values, file, digest, Flags.Names, ChannelChecks.EachOnce());
        if (file is not null)
            ChannelChecks.WarnOfLowPower(file, Math.Pow(10, -values.Max(value => options.At(value).SnrDb) / 10));
        IdleFlags.Warn(given, sweep.WhyIdle, $" on {name}");
        All.Add(new(name, sweep, new(sweep.Identity, folder, count => count == sweep.Methods.Count), file));
    }

    public void ReadJournals(Job task, (int First, int Last)? range)
    {
        foreach (string from in task.Merged.Prepend(Paths.Folder(folder)))
            All.ForEach(job => job.Journal.Read(from));
        foreach (var job in All)
            job.Outdated.Settle(job.Trials(range), task.IsMerging, task.Units, Output.Warning);
    }

    public void Dispose()
    {
        All.ForEach(job => job.Journal.Dispose());
        _files.ForEach(file => file.Dispose());
    }
}
