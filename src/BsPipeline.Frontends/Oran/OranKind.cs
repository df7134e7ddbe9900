namespace BsPipeline.Frontends;

/// <summary>O-RAN control-plane messages, to a capture or over UDP.</summary>
internal sealed class OranKind : FrontendKind
{
    private const int IpAndUdpBytes = 28, Ipv6ExtraBytes = 20, MaxPrbs = 1023, MaxBeams = 32767;

    public override string Name => "oran";

    public override string Forms => "oran:FILE.pcap, oran:udp://HOST:PORT";

    public override IRfFrontend Create(FrontendSpecification specification, FrontendContext context)
    {
        if (context.Options.BeamSpace)
            throw new BadInputException("The oran front end sends weights, and a sweep has none; use beam tables, or socket:.");
        var oran = specification.Bind<OranOptions>();
        string target = specification.Target;
        var address = specification.IsAddress ? WireAddress.Parse(target, "The oran front end's target", "udp") : null;
        var format = CheckedFormat(oran, OverheadBytes(address), context, specification.Names);
        return new OranFrontend(target, address, context.Options, format, context.IsRealTime);
    }

    public override long Bytes(BeamformerOptions options, SamplePrecision precision) =>
        Footprint.OfComplex((long)options.Subbands * options.TxAntennas * options.TotalStreams);

    private static int OverheadBytes(WireAddress? address)
    {
        if (address is null)
            return 0;
        return address.Host.Contains(':', StringComparison.Ordinal) ? IpAndUdpBytes + Ipv6ExtraBytes : IpAndUdpBytes;
    }

    private static OranFormat CheckedFormat(OranOptions oran, int overheadBytes, FrontendContext context, Settings names)
    {
        var options = context.Options;
        int slots = oran.SlotsPerSubframe ?? (int)Math.Clamp(Math.Round(1000 / context.SlotMicrosecondsOrUsual), 1, 64);
        int prbs = oran.PrbsPerSubband ?? Math.Max(1, 64 / options.Subbands);
        names.InRange(nameof(oran.Bfp), oran.Bfp ?? 2, 2, 16);
        names.InRange(nameof(oran.Mtu), oran.Mtu, 128, ushort.MaxValue);
        names.InRange(nameof(oran.PrbsPerSubband), prbs, 1, Math.Min(255, MaxPrbs / options.Subbands));
        names.InRange(nameof(oran.SlotsPerSubframe), slots, 1, 64);
        names.InRange(nameof(oran.Eaxc), oran.Eaxc, 0, ushort.MaxValue);
        var format = new OranFormat(oran.Bfp, oran.Mtu - overheadBytes, prbs, slots, oran.Eaxc);
        int minMtu = overheadBytes + OranFormat.HeaderBytes + format.SectionLength(options.TxAntennas, 1);
        names.Require(
            oran.Mtu >= minMtu, nameof(oran.Mtu), oran.Mtu,
            $"one beam of {options.TxAntennas} weights needs {minMtu} bytes, so add ?mtu={minMtu} or ?bfp=9");

        // Decoders disagree on what follows a bundle that ends inside a byte.
        names.Require(
            options.TxAntennas * (oran.Bfp ?? 16) % 4 == 0, nameof(oran.Bfp), oran.Bfp,
            $"a bundle of {options.TxAntennas} weights must fill whole bytes, so use 8 or 12");
        if (options.TotalStreams * options.Subbands > MaxBeams)
        {
            throw new BadInputException(
                $"O-RAN has {MaxBeams} beam ids and every stream needs one per subband; use fewer of either.");
        }

        return format;
    }

    private sealed record OranOptions
    {
        public int? Bfp { get; set; }

        public int Mtu { get; set; } = 1500;

        public int? PrbsPerSubband { get; set; }

        public int? SlotsPerSubframe { get; set; }

        public int Eaxc { get; set; }
    }
}
