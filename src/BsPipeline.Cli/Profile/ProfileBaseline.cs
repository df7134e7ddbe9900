using System.Text.Json;

namespace BsPipeline.Cli;

/// <summary>
/// An earlier profile's report, which the new one must not be slower than. Both are judged by the required work in their quietest
/// stretch of slots.
/// </summary>
internal sealed class ProfileBaseline
{
    private const int MaxBytes = 64 << 20;

    // A spell of a slow core can outlast one trial.
    private const int MoreTrials = 3;

    private readonly string _path;
    private readonly string? _processor;
    private readonly List<Size> _sizes;

    public ProfileBaseline(string path)
    {
        _path = path;
        using var file = InputFile.Open(path);
        if (file.Bytes.Length > MaxBytes)
            throw file.Error($"it has {file.Bytes.Length} bytes, more than any profile; check that this is the right file");
        using var text = TextInput.Open(file);
        try
        {
            using var report = JsonDocument.Parse(text.ReadToEnd());
            if (report.RootElement.GetProperty("format_version").GetInt32() is not ProfileCommand.FormatVersion and var version)
                throw file.Error($"it has format version {version}; make it again with this release");
            _processor = Text(report.RootElement, "processor");
            _sizes = [.. report.RootElement.GetProperty("sizes").EnumerateArray().Select(Read)];
        }
        catch (Exception e) when (e is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw file.Error("it is not a whole report of bspipe profile; make one with --report", e);
        }
    }

    /// <summary>Refuses a size that it lacks, and warns where it was measured on something else.</summary>
    public void Check(IEnumerable<PipelineOptions> fitted)
    {
        var warn = ChannelChecks.EachOnce();
        if (_processor is not null && _processor != Processor.Name)
            warn($"{_path} was measured on {_processor}, and this is {Processor.Name}.");
        foreach (var options in fitted)
        {
            var method = options.Beamformer;
            var size = Find(method.Users, method.RxAntennas, method.TxAntennas, method.Streams);
            string now = Describe(Flags.Kebab($"{method.Algorithm}"), $"{method.Subbands}", Flags.Kebab($"{options.Precision}"));
            if (size.Method is not null && size.Method != now)
                warn($"{_path} is of {size.Method}, and this profile of {now}.");
        }
    }

    /// <summary>Prints how a size compares, and returns whether it is within the tolerance, which is a share.</summary>
    public bool Holds(SizeProfile profile, double tolerance, Func<TrialReport> measureAgain)
    {
        var size = Find(profile.Users, profile.RxAntennas, profile.TxAntennas, profile.Streams);
        double handOver = profile.OneIteration.LatencyUsQuiet, compute = profile.OneIteration.ComputeUsQuiet;
        for (int trial = 0; trial < MoreTrials && IsSlower(); trial++)
        {
            var again = measureAgain();
            (handOver, compute) = (Math.Min(handOver, again.LatencyUsQuiet), Math.Min(compute, again.ComputeUsQuiet));
        }

        Output.Line($"{ProfileTables.Name(profile)}: {Ratio(handOver, size.HandOverUs)} to the hand-over and "
            + $"{Ratio(compute, size.ComputeUs)} in all, which is {(IsSlower() ? "slower than" : "within")} "
            + $"the baseline and {100 * tolerance:0.#} %");
        return !IsSlower();

        bool IsSlower() => handOver > (1 + tolerance) * size.HandOverUs || compute > (1 + tolerance) * size.ComputeUs;

        static string Ratio(double now, double then) => $"{now:0.0} µs ({now / then:0.00}×)";
    }

    private static string Describe(string algorithm, string? subbands, string? precision) =>
        $"{algorithm} with subbands = {subbands} in {precision} precision";

    private static string? Text(JsonElement owner, string name) => owner.TryGetProperty(name, out var value) ? $"{value}" : null;

    private static Size Read(JsonElement size)
    {
        var trial = size.GetProperty("one_iteration");
        string? method =
            Text(size, "algorithm") is { } algorithm
                ? Describe(algorithm, Text(size, "subband_count"), Text(size, "precision"))
                : null;
        return new((Whole("users"), Whole("rx_antennas"), Whole("tx_antennas"), Whole("streams")), method,
            Time("latency_us"), Time("compute_us"));

        int Whole(string name) => size.GetProperty(name).GetInt32();

        // Reports of earlier releases have only the median of all slots.
        double Time(string name)
        {
            double median = trial.GetProperty(name).GetProperty("p50").GetDouble();
            double time = trial.TryGetProperty($"{name}_quiet", out var quiet) ? Math.Min(quiet.GetDouble(), median) : median;
            return time > 0 && double.IsFinite(time) ? time : throw new FormatException();
        }
    }

    private Size Find(int users, int rx, int tx, int streams) =>
        _sizes.Find(size => size.Lengths == (users, rx, tx, streams)) ?? throw new BadInputException(
            $"{_path} has no size of {users} users × {rx} rx × {tx} tx with {streams} streams; make it again with these sizes.");

    private sealed record Size((int, int, int, int) Lengths, string? Method, double HandOverUs, double ComputeUs);
}
