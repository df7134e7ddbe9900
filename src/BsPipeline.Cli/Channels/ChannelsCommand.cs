namespace BsPipeline.Cli;

/// <summary><c>bspipe channels</c>: the emulator's true channels as a NumPy file.</summary>
internal sealed class ChannelsCommand : Command, IHasSettings
{
    private readonly PipelineFlags _settings = new();
    private readonly Option<string?> _out = Flags.Text("--out", "FILE.npy", "Where to write them.");
    private readonly Option<int?> _drops =
        Flags.Whole("--drops", "Independent drops of the users, one after another along the slots' axis. Default: 1.");

    public ChannelsCommand()
        : base("channels", "Write the emulator's true channels as [slot, subband, user, rx, tx], without the second axis for one "
            + "subband. It takes the settings of run, and --slots is 1 for each drop by default.")
    {
        foreach (var option in (Option[])[.. _settings.WithoutFrontends, _out, _drops])
            Options.Add(option);
        TreatUnmatchedTokensAsErrors = false;
        SetAction(Execute);
    }

    public IEnumerable<HelpSection> Help() => SettingHelp.OfPipeline();

    private int Execute(ParseResult parsed)
    {
        string? path = parsed.GetValue(_out);
        if (path?.EndsWith(".npy", StringComparison.OrdinalIgnoreCase) != true)
            throw new BadInputException($"--out is {(path is null ? "not set" : $"'{path}'")}; name a file that ends in .npy.");
        int drops = parsed.GetValue(_drops) ?? 1;
        Flags.Names.InRange("Drops", drops, 1, 10_000_000);
        var request = _settings.Read(parsed, path);
        return request.Spellings.InErrorsOf(() => Write(request, drops, path));
    }

    private static int Write(PipelineRequest request, int drops, string path)
    {
        var options = request.Options;
        options.Validate(Settings.Plain, scheduled: true);
        Settings.Plain.Require(
            SourceKinds.Find(options.Source) is EmulatorKind, nameof(options.Source), $"'{options.Source}'", "leave it out");
        Settings.Plain.InRange(nameof(options.Slots), options.Slots ?? 1, 1, 1e9);
        var shape = options.Scheduler.CellShape(options.Beamformer);
        shape.Validate(Settings.Plain.Section(nameof(options.Beamformer)));
        var exact = options.EmulatorInUse with { CsiErrorVariance = 0, UplinkSnrDb = null, CsiDelaySlots = 0 };
        var frame = new CsiFrame(shape, options.Precision.Floating());
        long slots = options.Slots ?? 1;
        long[] axes = [drops * slots, .. shape.Subbands > 1 ? [shape.Subbands] : Array.Empty<long>(), shape.Users];
        axes = [.. axes, shape.RxAntennas, shape.TxAntennas];
        var emulator = Emulator(0);
        string description = emulator.Describe();
        IdleSettings.Warn(request.Given, SettingsUse.Channels, options);

        using var file = OutputFile.Whole(path);
        file.Stream.Write(NpyFormat.Header($"c{frame.Precision.SampleBytes()}", axes));
        Progress.Run("slots", drops * slots, (report, cancellation) =>
        {
            for (int drop = 0; drop < drops; drop++)
            {
                emulator = drop == 0 ? emulator : Emulator(drop);
                for (long slot = 0; slot < slots; slot++)
                {
                    cancellation.ThrowIfCancellationRequested();
                    frame.Begin(0, slot, 1);
                    emulator.Read(frame, cancellation);
                    WriteBySeat(frame, file.Stream);
                    report(drop * slots + slot + 1);
                }
            }
        });
        file.Commit();
        Output.Facts(
            [("source", description), ("wrote", $"{path}, {string.Join(" × ", axes)}"), ("solve with", Advice(options))]);
        return Program.Done;

        ICsiSource Emulator(int drop) => PartSetup.OnCarrier(
            new ChannelEmulator(shape, frame.Precision, options.AirSlot, PartSetup.OfDrop(exact, drop)), options);
    }

    private static string Advice(PipelineOptions options) => $"--snr-db {-10 * Math.Log10(options.NoisePower):0.###}";

    /// <summary>A seat that is empty in this slot is all zeros.</summary>
    private static void WriteBySeat(CsiFrame frame, Stream stream)
    {
        int seats = frame.Shape.Users;
        for (int subband = 0; subband < frame.Shape.Subbands; subband++)
        {
            for (int seat = 0, position = 0; seat < seats; seat++)
            {
                bool isTaken = position < frame.Users && frame.UserIds[position] % seats == seat;
                stream.Write(isTaken ? frame.Bytes[frame.Block(subband, position++)] : new byte[frame.Block(0, 0).End.Value]);
            }
        }
    }
}
