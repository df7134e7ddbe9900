namespace BsPipeline.Cli;

/// <summary>The noise as a link budget, in place of an SNR.</summary>
internal sealed class NoiseFlags
{
    private readonly Option<double?> _power =
        Flags.Number("--tx-power-dbm", "In place of --snr-db: total transmit power, for channels that include their path loss.");

    private readonly Option<double?> _bandwidth =
        Flags.Number("--bandwidth-mhz", "The bandwidth that this power and the noise are spread over.");

    private readonly Option<double?> _figure = Flags.Number("--noise-figure-db", "The users' noise figure. Default: 0.");

    public IEnumerable<Option> All => [_power, _bandwidth, _figure];

    /// <summary>
    /// An SNR on the command line replaces a preset's power. Where the settings have a power or a 3GPP channel, each flag sets
    /// its key, and none needs the others.
    /// </summary>
    public void Apply(ParseResult parsed, List<Assignment> commandLine, PipelineOptions options)
    {
        bool givesSnr = MethodRules.LetSnrReplacePower(commandLine, options);
        bool hasPower = options.TxPowerDbm is not null || parsed.GetValue(_power) is not null;
        if (givesSnr || !hasPower || (options.TxPowerDbm is null && options.Emulator.Model == ChannelModel.Clustered))
        {
            options.SnrDb = LinkBudgetSnrDb(parsed, commandLine) ?? options.SnrDb;
            if (parsed.CommandResult.Command is SimulateCommand || options.Link.Enabled)
                options.BandwidthMegahertz = parsed.GetValue(_bandwidth) ?? options.BandwidthMegahertz;
            return;
        }

        options.TxPowerDbm = parsed.GetValue(_power) ?? options.TxPowerDbm;
        options.BandwidthMegahertz = parsed.GetValue(_bandwidth) ?? options.BandwidthMegahertz;
        options.NoiseFigureDb = parsed.GetValue(_figure) ?? options.NoiseFigureDb;
    }

    /// <summary>The SNR that the link budget comes to; null if none is given.</summary>
    public double? LinkBudgetSnrDb(ParseResult parsed, List<Assignment> commandLine)
    {
        if (All.FirstOrDefault(option => parsed.GetResult(option) is { Implicit: false })?.Name is not { } flag)
            return null;
        if (commandLine.Find(given => given.Key == nameof(PipelineOptions.SnrDb)) is { } snr)
            throw new BadInputException($"{snr.Spelling} and {flag} both set the noise; leave out one of them.");
        if (parsed.GetValue(_power) is not { } power || parsed.GetValue(_bandwidth) is not { } bandwidth)
            throw new BadInputException($"{flag} is not enough; give both --tx-power-dbm and --bandwidth-mhz.");
        double figure = parsed.GetValue(_figure) ?? 0;
        Flags.Names.InRange("TxPowerDbm", power, -100, 100);
        Flags.Names.InRange("BandwidthMhz", bandwidth, 0.001, 20_000);
        Flags.Names.InRange("NoiseFigureDb", figure, 0, 100);
        double snrDb = power - PipelineOptions.NoiseDbm(bandwidth, figure);
        Output.Facts([("noise ", $"as --snr-db {snrDb:0.###}")]);
        return snrDb;
    }
}
