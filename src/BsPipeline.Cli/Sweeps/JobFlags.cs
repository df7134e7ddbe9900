namespace BsPipeline.Cli;

/// <summary>The flags of long work that keeps journals, and so can be resumed or split into jobs.</summary>
internal sealed class JobFlags(string units, string usualFolder)
{
    private readonly Option<string?> _out =
        Flags.Text("--out", "FOLDER", $"For CSV, plots and the journals of finished work. Default: {usualFolder}.");

    private readonly Option<string?> _range =
        Flags.Text("--range", "FIRST:LAST", $"Run only these {units}, counted from 0, as one job of many.");

    private readonly Option<string[]> _merge =
        Flags.Repeated("--merge", "FOLDER", "Compute nothing, and join the jobs' journals found under this folder.");

    private readonly Option<int?> _threads = Flags.Whole("--threads", "All cores by default. The results do not depend on it.");

    public IEnumerable<Option> All => [_out, _range, _merge, _threads];

    public Job Read(ParseResult parsed)
    {
        int threads = parsed.GetValue(_threads) ?? Environment.ProcessorCount;
        Flags.Names.InRange("Threads", threads, 1, 4096);
        string[] merged = parsed.GetValue(_merge) ?? [];
        if (merged.FirstOrDefault(path => !Directory.Exists(path)) is { } missing)
            throw new BadInputException($"--merge {missing} is not a folder; name the folder that the jobs wrote to.");
        return new(units, parsed.GetValue(_out) ?? usualFolder, parsed.GetValue(_range), merged, threads);
    }
}

/// <summary>What those flags ask for.</summary>
internal sealed record Job(string Units, string Folder, string? Range, string[] Merged, int Threads)
{
    public bool IsMerging => Merged.Length > 0;

    public (int First, int Last)? RangeWithin(int count, string flag)
    {
        if (Range is null)
            return null;
        int?[] ends = [.. Range.Split(':').Select(Flags.ParseNumber<int>)];
        if (ends is [int first and >= 0, int last] && first <= last && last < count)
            return (first, last);
        throw new BadInputException($"--range is '{Range}'; give FIRST:LAST within 0:{count - 1}, or raise {flag}.");
    }

    public BadInputException Lacks(string name, int count, int first) => new(
        $"{name} lacks {count} {Units}, the first being {first}; "
        + "run them with --range and the same settings, or leave out --merge.");

    public void SayWhereTheyAre((int First, int Last) range) => Output.Line(
        $"{char.ToUpperInvariant(Units[0])}{Units[1..]} {range.First} to {range.Last} are in {Folder}; "
        + "join the jobs with --merge.");
}
