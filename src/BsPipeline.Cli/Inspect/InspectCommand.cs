using System.Numerics;
using BsPipeline.Research;

namespace BsPipeline.Cli;

/// <summary><c>bspipe inspect</c>: what a file holds, and how to solve it.</summary>
internal sealed class InspectCommand : Command, IHasSettings
{
    private const int MaxSlots = 64, MaxListed = 100;

    private readonly Argument<string> _file = new("FILE") { Description = "Any file that solve takes." };
    private readonly FileFlags _reading = new();

    public InspectCommand()
        : base("inspect", "Show a channel file's variables, power, rank and motion, and the solve command to try.")
    {
        Arguments.Add(_file);
        foreach (var option in _reading.All)
            Options.Add(option);
        SetAction(Execute);
    }

    public IEnumerable<HelpSection> Help() => _reading.Help();

    private static string Quoted(string word)
    {
        bool isPlain = word.Length > 0 && word.All(c => char.IsAsciiLetterOrDigit(c) || "_-./,:=+".Contains(c));
        return isPlain ? word : $"'{word.Replace("'", "'\\''")}'";
    }

    private static double Db(double power) => Math.Round(10 * Math.Log10(power), 1) + 0;

    /// <summary>Lists the arrays, and returns those that could be the channel. Null for a format without arrays.</summary>
    private static List<StoredArray>? ShowArrays(string path, ChannelFileOptions options)
    {
        using var input = InputFile.Open(path);
        if (input.Guard(() => FileFormats.ListArrays(input)) is not { } arrays)
            return null;
        var candidates = options.Variable is not null || arrays.Count == 1
            ? [ArrayChoice.Pick(input, arrays, options.Variable, Flags.Names)]
            : ArrayChoice.Candidates(arrays);
        var rows = arrays.Take(MaxListed)
            .Select(a => new[] { a.Name, a.TypeName, a.ShapeText, candidates.Contains(a) ? "could be the channel" : "" });
        Output.Table(["variable", "type", "shape", ""], rows);
        if (arrays.Count > MaxListed)
            Output.Line($"and {arrays.Count - MaxListed} more");
        return candidates;
    }

    /// <summary>How many singular values of each user's first usable channel are within 20 dB of its largest.</summary>
    private static int[] Ranks(ChannelFile file)
    {
        var frame = new CsiFrame(file.Shape, SamplePrecision.Double);
        file.Read(frame);
        var samples = frame.Samples<Complex>()[..(frame.Users * file.Shape.RxAntennas * file.Shape.TxAntennas)];
        var channels = Algebra.Channels(samples, file.Shape.RxAntennas, file.Shape.TxAntennas);
        return [.. channels.Where(h => h.SquaredNorm is > 0 and < double.PositiveInfinity)
            .Select(h => (h.RowCount > h.ColumnCount ? h.H.Times(h) : h.Times(h.H)).Eigen().Values)
            .Select(powers => powers.Count(power => power >= 0.01 * powers[0])).Order()];
    }

    private int Execute(ParseResult parsed)
    {
        string path = parsed.GetRequiredValue(_file);
        var options = _reading.Read(parsed);
        var flags = parsed.Tokens.Skip(1).Select(token => token.Value).Where(word => word != path);
        List<string> command = ["bspipe", "solve", path, .. flags];
        var candidates = ShowArrays(path, options);
        if (candidates is { Count: not 1 })
        {
            Output.Line(candidates.Count == 0
                ? "No array looks like a channel."
                : "Several arrays could be the channel. Choose one:");
            foreach (var array in candidates.Take(10))
                Output.Line($"  bspipe inspect {Quoted(path)} --variable {Quoted(array.Name)}");
            return Program.Done;
        }

        if (candidates is [var only] && options.Axes is null && !ReadsPlainly(path, options)
            && AxisMap.Example(only) is var guess && ReadsPlainly(path, options with { Axes = guess }))
        {
            Output.Line($"The default order of axes does not fit. What follows rests on a guess, --axes {guess}; "
                + "check it against the tool that wrote the file.");
            options.Axes = guess;
            command.AddRange(["--axes", guess]);
        }

        using var file = FileFlags.Open(path, options);
        if (file.Reader is RecordingReader recording)
            ShowRecording(recording, command);
        else
            ShowChannels(file, command);
        return Program.Done;
    }

    private static bool ReadsPlainly(string path, ChannelFileOptions options)
    {
        try
        {
            using var file = ChannelFile.Open(path, options with { Normalize = false });
            return file.Shape.RxAntennas <= file.Shape.TxAntennas && !file.Reader.Doubts(Flags.Names).Any();
        }
        catch (BadInputException)
        {
            return false;
        }
    }

    private static void ShowRecording(RecordingReader recording, List<string> command)
    {
        var beams = new BeamConfiguration(recording.Settings.Beamformer);
        var totals = new OutcomeTotals();
        for (long slot = 0; slot < recording.Slots; slot++)
        {
            recording.ReadBeams(slot, beams);
            totals.Add(SlotOutcome.Of(beams), beams.UserIds, beams.Status, beams.Rates);
        }

        Output.Facts(
        [
            ("method", Summary.Method(recording.Settings.Beamformer, recording.Settings.Precision)),
            .. Summary.OfOutcomes(totals.Report()),
            ("try", recording.Settings.HasCsi
                ? string.Join(' ', command.Select(Quoted))
                : "nothing: without CSI it cannot be solved again"),
        ]);
    }

    private static void ShowChannels(ChannelFile file, List<string> command)
    {
        var statistics = ChannelStatistics.Of(file, MaxSlots);
        double[] heard = [.. statistics.UserPowers.Where(power => power > 0)];
        if (heard.Length == 0)
        {
            throw new BadInputException(
                $"The first {Summary.Count(statistics.Slots, "slot")} hold nothing but zeros and non-finite values; "
                + "check the file and --variable.");
        }

        int[] ranks = Ranks(file) is { Length: > 0 } found ? found : [1];
        double mean = statistics.UserPowers.Average();
        int streams = Math.Max(1, Math.Min(Math.Min(ranks[ranks.Length / 2], 4), file.Shape.TxAntennas / (2 * file.Shape.Users)));
        command.AddRange(["--streams", $"{streams}", "--snr-db", "10"]);
        if (Math.Abs(Db(mean)) > 10 && !command.Contains("--normalize"))
            command.Add("--normalize");
        if (statistics.Correlation < 0.5)
            command.Add("--cold");
        int silent = file.Shape.Users - heard.Length;
        List<(string, string)> facts =
        [
            ("looked at", statistics.Slots == file.Slots ? "every slot" : $"the first {statistics.Slots} slots"),
            ("mean power", $"{mean:G4} per element ({Db(mean):0.0} dB)"),
            ("user spread", $"{Db(heard.Max() / heard.Min()):0.0} dB"
                + (silent > 0 ? $", and {Summary.Count(silent, "user")} without signal" : "")),
            ("rank", $"{ranks[0]} to {ranks[^1]}, median {ranks[ranks.Length / 2]} "
                + "(singular values within 20 dB of the largest, first slot)"),
            ("correlation", statistics.Correlation is { } value ? $"{value:0.0000} from slot to slot" : "none, with one slot"),
        ];
        if (statistics.NonFinite > 0)
            facts.Add(("non-finite", Summary.Count(statistics.NonFinite, "sample")));
        facts.Add(("try", string.Join(' ', command.Select(Quoted))));
        Output.Facts(facts);
    }
}
