namespace BsPipeline.Cli;

/// <summary>The noise, as an SNR or as a link budget.</summary>
internal sealed class NoiseFlags
{
    private const double ThermalDbmPerHertz = -174;

    private readonly Option<double?> _snrDb = Flags.Number("--snr-db", "Total transmit power over noise power, in dB. Required, or the next two.");
    private readonly Option<double?> _power = Flags.Number("--tx-power-dbm", "Total transmit power, for channels that include their path loss.");
    private readonly Option<double?> _bandwidth = Flags.Number("--bandwidth-mhz", "The bandwidth that this power and the noise are spread over.");
    private readonly Option<double?> _figure = Flags.Number("--noise-figure-db", "The users' noise figure; 0 by default.");

    public IEnumerable<Option> All => [_snrDb, _power, _bandwidth, _figure];

    /// <summary>Noise power over transmit power.</summary>
    public double? Read(ParseResult parsed, bool required)
    {
        double? snrDb = parsed.GetValue(_snrDb);
        if (Flags.FirstGiven(parsed, [_power, _bandwidth, _figure]) is { } flag)
        {
            if (snrDb is not null)
                throw new BadInputException($"--snr-db and {flag} both set the noise; leave out one of them.");
            if ((parsed.GetValue(_power), parsed.GetValue(_bandwidth)) is not (double power, double bandwidth))
                throw new BadInputException($"{flag} is not enough; give both --tx-power-dbm and --bandwidth-mhz.");
            double figure = parsed.GetValue(_figure) ?? 0;
            Flags.Names.InRange("TxPowerDbm", power, -100, 100);
            Flags.Names.InRange("BandwidthMhz", bandwidth, 0.001, 20_000);
            Flags.Names.InRange("NoiseFigureDb", figure, 0, 100);
            snrDb = power - (ThermalDbmPerHertz + 10 * Math.Log10(bandwidth * 1e6) + figure);
            Output.Facts([("noise ", $"as --snr-db {snrDb:0.###}")]);
        }

        if (snrDb is not { } ratio)
            return required ? throw new BadInputException("--snr-db is missing; give transmit power over noise power, such as --snr-db 10.") : null;
        Flags.Names.InRange("SnrDb", ratio, -Limits.SnrDb, Limits.SnrDb);
        return Math.Pow(10, -ratio / 10);
    }
}
