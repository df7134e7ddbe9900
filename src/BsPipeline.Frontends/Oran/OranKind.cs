namespace BsPipeline.Frontends;

/// <summary>O-RAN control-plane messages, to a capture, on Ethernet or over UDP.</summary>
internal sealed class OranKind : FrontendKind
{
    private const string Ethernet = "eth://";

    public override string Name => "oran";

    public override string Forms => "oran:FILE.pcap, oran:eth://INTERFACE, oran:udp://HOST:PORT";

    public override IRfFrontend Create(FrontendSpecification specification, FrontendContext context)
    {
        var oran = specification.Bind<OranOptions>();
        var names = specification.Names;
        string target = specification.Target;
        bool isEthernet = target.StartsWith(Ethernet, StringComparison.OrdinalIgnoreCase);
        if (specification.IsAddress && !isEthernet)
        {
            var address = WireAddress.Parse(target, "The oran front end's target, unless it is eth://INTERFACE,", "udp");
            oran.RequireNoFraming(names);
            return Open(oran.CheckedFormat(UdpLink.OverheadBytes(address), context, names), _ => new UdpLink(address));
        }

        var framing = oran.CheckedFraming(isEthernet ? null : CaptureLink.UsualDestination, names);
        return Open(
            oran.CheckedFormat(overheadBytes: 0, context, names),
            format => isEthernet
                ? new EthernetLink(target[Ethernet.Length..], oran.Mtu, framing)
                : new CaptureLink(target, format, framing));

        OranFrontend Open(OranFormat format, Func<OranFormat, IOranLink> link) =>
            new($"{Name}:{target}", link(format), format, context);
    }

    public override long Bytes(BeamformerOptions options, SamplePrecision precision, CarrierGrid? carrier) =>
        2 * Footprint.OfComplex((long)options.Subbands * options.TxAntennas * options.TotalStreams)
        + Footprint.OfBeams(options);
}
