using System.Text;
using Microsoft.Extensions.Logging;

namespace BsPipeline.Runtime;

/// <summary>Creates the built-in front ends of docs/hardware.md. Without a slot length there is no real time, as in solve.</summary>
internal sealed class FrontendFactory(BeamformerOptions options, SamplePrecision precision, double? slotMicroseconds, ILogger logger)
{
    public const string Kinds = "emulated, file:PATH, record:PATH, socket:tcp://HOST:PORT, oran:FILE.pcap, oran:udp://HOST:PORT, adar1000:PATH";

    private const double UsualSlotMicroseconds = 125;

    /// <summary>Creates all of them or, leaving no file behind, none.</summary>
    public List<IRfFrontend> CreateAll(IEnumerable<string> specifications)
    {
        var created = new List<IRfFrontend>();
        try
        {
            foreach (var specification in specifications.Select(text => new FrontendSpecification(text)).DistinctBy(specification => specification.Text))
                created.Add(Create(specification));
            return created;
        }
        catch
        {
            DisposeAll(created);
            throw;
        }
    }

    public static void DisposeAll(IEnumerable<IRfFrontend> frontends)
    {
        foreach (var frontend in frontends.OfType<IDisposable>())
            frontend.Dispose();
    }

    private IRfFrontend Create(FrontendSpecification specification) => specification switch
    {
        { Kind: "emulated", Target: "" } => Radio(specification),
        { Kind: "file" or "record", Target: not "" } => Recorder(specification),
        { Kind: "socket" } => new SocketFrontend(
            WireAddress.Parse(specification.Target, "The socket front end's target",
            "tcp", "unix", "zmq"), options, precision, specification.Bind<SocketOptions>().Token),
        { Kind: "oran", Target: not "" } => Oran(specification),
        { Kind: "adar1000", Target: not "" } => Adar1000(specification),
        _ => throw new BadInputException($"The front end '{specification.Text}' is unknown or lacks its target; choose from {Kinds}."),
    };

    private Recorder Recorder(FrontendSpecification specification)
    {
        specification.Bind<object>();
        return new(specification.Target, options, precision, withCsi: specification.Kind == "record");
    }

    /// <summary>Its array is what the calibration table says, unless it is given errors of its own.</summary>
    private EmulatedRadio Radio(FrontendSpecification specification)
    {
        var radio = specification.Bind<RadioOptions>();
        specification.Names.InRange(nameof(radio.PhaseError), radio.PhaseError ?? 0, 0, 180);
        specification.Names.InRange(nameof(radio.GainError), radio.GainError ?? 0, 0, 6);
        var responses = radio.Responses is { } path ? CalibrationTable.Read(path, options.TxAntennas) : options.Calibration;
        if (radio is not { PhaseError: null, GainError: null })
        {
            var random = new SplitMix(radio.Seed, 0);
            responses = [.. Enumerable.Range(0, options.TxAntennas).Select(_ => random.NextGaussian() * Math.Sqrt(2))
                .Select(normal => new ElementResponse(Math.Pow(10, (radio.GainError ?? 0) * normal.Real / 20), (radio.PhaseError ?? 0) * normal.Imaginary))];
        }

        if (radio.Save is { } table)
        {
            OutputFile.WriteAll(
                table, Encoding.UTF8.GetBytes(CalibrationTable.Format(responses ?? Enumerable.Repeat(new ElementResponse(1, 0), options.TxAntennas))));
        }

        return new(options with { Calibration = responses }, precision);
    }

    private OranFrontend Oran(FrontendSpecification specification)
    {
        const int IpAndUdpBytes = 28, Ipv6ExtraBytes = 20, MostPrbs = 1023, MostBeams = 32767;
        var (oran, names) = (specification.Bind<OranOptions>(), specification.Names);
        var address = specification.IsAddress ? WireAddress.Parse(specification.Target, "The oran front end's target", "udp") : null;
        int overhead = address is null ? 0 : IpAndUdpBytes + (address.Host.Contains(':', StringComparison.Ordinal) ? Ipv6ExtraBytes : 0);
        int slots = oran.SlotsPerSubframe ?? (int)Math.Clamp(Math.Round(1000 / (slotMicroseconds ?? UsualSlotMicroseconds)), 1, 64);
        var format = new OranFormat(oran.Bfp, oran.Mtu - overhead, oran.PrbsPerSubband ?? Math.Max(1, 64 / options.Subbands), slots, oran.Eaxc);
        names.InRange(nameof(oran.Bfp), oran.Bfp ?? 2, 2, 16);
        names.InRange(nameof(oran.Mtu), oran.Mtu, 128, ushort.MaxValue);
        names.InRange(nameof(oran.PrbsPerSubband), format.PrbsPerSubband, 1, Math.Min(255, MostPrbs / options.Subbands));
        names.InRange(nameof(oran.SlotsPerSubframe), slots, 1, 64);
        names.InRange(nameof(oran.Eaxc), oran.Eaxc, 0, ushort.MaxValue);
        int least = overhead + OranFormat.HeaderBytes + format.SectionLength(options.TxAntennas, 1);
        names.Require(oran.Mtu >= least, nameof(oran.Mtu), oran.Mtu,
            $"one beam of {options.TxAntennas} weights needs {least} bytes, so add ?mtu={least} or ?bfp=9");

        // Decoders disagree on what follows a bundle that ends inside a byte.
        names.Require(options.TxAntennas * (oran.Bfp ?? 16) % 4 == 0, nameof(oran.Bfp),
            oran.Bfp, $"a bundle of {options.TxAntennas} weights must fill whole bytes, so use 8 or 12");
        if (options.TotalStreams * options.Subbands > MostBeams)
            throw new BadInputException($"O-RAN has {MostBeams} beam ids and every stream needs one per subband; use fewer of either.");
        return new(specification.Target, address, options, format, realTime: slotMicroseconds is not null);
    }

    private Adar1000Frontend Adar1000(FrontendSpecification specification)
    {
        var (adar, names) = (specification.Bind<Adar1000Options>(), specification.Names);
        names.InRange(nameof(adar.Gain), adar.Gain, 0, 255);
        names.InRange(nameof(adar.ClockMhz), adar.ClockMhz, 0.001, 25);
        if (options.Digital || options.PhaseBits > Adar1000Frontend.PhaseBits)
            throw new BadInputException($"The ADAR1000 has 128 phase states; use a hybrid array with at most {Adar1000Frontend.PhaseBits} phase bits.");

        var map = adar.Map is { } path ? Adar1000Map.Read(path, options, adar.Gain) : Adar1000Map.InOrder(options, adar.Gain);
        string target = specification.Target;
        bool devices = target.Contains(SpiDevices.Placeholder, StringComparison.Ordinal) || target.StartsWith("/dev/spidev", StringComparison.Ordinal);
        ISpiBus bus = devices ? new SpiDevices(target, [.. map.Select(channel => channel.Select).Distinct()]) : new SpiLog(target);
        double slot = slotMicroseconds ?? UsualSlotMicroseconds;
        var frontend = new Adar1000Frontend($"adar1000:{target}", bus, map, mutes: devices || slotMicroseconds is not null, TimeSpan.FromMicroseconds(slot));
        double needed = frontend.MostWords * Adar1000Frontend.WordBits / adar.ClockMhz;
        if (needed > slot * options.AnalogEverySlots)
            logger.SpiBusTooSlow(frontend.MostWords, Math.Round(needed), adar.ClockMhz, slot * options.AnalogEverySlots, (int)Math.Ceiling(needed / slot));
        return frontend;
    }

    private sealed record SocketOptions
    {
        public string? Token { get; set; }
    }

    private sealed record RadioOptions
    {
        public double? PhaseError { get; set; }

        public double? GainError { get; set; }

        public long Seed { get; set; } = 1;

        public string? Responses { get; set; }

        public string? Save { get; set; }
    }

    private sealed record OranOptions
    {
        public int? Bfp { get; set; }

        public int Mtu { get; set; } = 1500;

        public int? PrbsPerSubband { get; set; }

        public int? SlotsPerSubframe { get; set; }

        public int Eaxc { get; set; }
    }

    private sealed record Adar1000Options
    {
        public string? Map { get; set; }

        public int Gain { get; set; } = 255;

        public double ClockMhz { get; set; } = 25;
    }
}
