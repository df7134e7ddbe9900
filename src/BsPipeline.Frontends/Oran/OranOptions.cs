using System.Globalization;
using System.Net.NetworkInformation;

namespace BsPipeline.Frontends;

/// <summary>Whose rules the messages keep, beyond those that all radio units share.</summary>
internal enum RadioUnit
{
    Generic,

    /// <summary>NVIDIA Aerial's radio emulator.</summary>
    Aerial,
}

/// <summary>What follows the question mark. docs/oran.md describes each.</summary>
internal sealed record OranOptions
{
    private const int MaxNrPrbs = 275, MaxFieldPrbs = 1023, UsualPrbs = 64;

    // NVIDIA Aerial's radio emulator expects a message this long before its slot.
    private const double UsualAdvanceMicroseconds = 470;

    // Aerial's ids for dynamic weights start here, and its examples have this width of the weights and this VLAN.
    private const int AerialFirstBeamId = 16528, AerialBfpBits = 9, AerialVlan = 2;

    private const double UsualLevel = 16384;

    public RadioUnit Unit { get; set; }

    public double? BackOffDb { get; set; }

    public int? Prbs { get; set; }

    public int? PrbsPerSubband { get; set; }

    public int? SlotsPerSubframe { get; set; }

    public int? SlotAdvance { get; set; }

    public string Eaxc { get; set; } = "0";

    public string? EaxcBits { get; set; }

    public bool? Weights { get; set; }

    public int? Bfp
    {
        get => field ?? (IsAerial ? AerialBfpBits : null);
        set;
    }

    public int? FirstBeamId { get; set; }

    public int LastBeamId { get; set; } = OranFormat.MaxBeamId;

    public int ChainStride { get; set; }

    public int Mtu { get; set; } = 1500;

    public string? Mac { get; set; }

    public int? Vlan
    {
        get => field ?? (IsAerial ? AerialVlan : null);
        set;
    }

    public int? Priority { get; set; }

    private bool IsAerial => Unit == RadioUnit.Aerial;

    private int FirstId => FirstBeamId ?? (IsAerial ? AerialFirstBeamId : 1);

    public OranFormat CheckedFormat(int overheadBytes, FrontendContext context, Settings names)
    {
        var options = context.Options;
        bool sendsWeights = Weights ?? (IsAerial || !options.HasTxBeams);
        names.Defined(nameof(Unit), Unit);
        names.Require(sendsWeights || !IsAerial, nameof(Weights), "false", "unit=aerial could not be muted without weights");
        names.Require(sendsWeights || options.HasTxBeams, nameof(Weights), "false", "beam ids need --tx-table or --beam-space");
        names.Require(!sendsWeights || !options.BeamSpace, nameof(Weights), "true", "a sweep has none, so leave it out");
        names.Require(sendsWeights || Bfp is null, nameof(Bfp), Bfp, "beam ids have no weights, so add weights=true");
        names.InRange(nameof(Bfp), Bfp ?? 2, 2, 16);
        names.Require(sendsWeights || BackOffDb is null, nameof(BackOffDb), BackOffDb, "beam ids have no weights to scale");
        names.InRange(nameof(BackOffDb), BackOffDb ?? 0, 0, 60);
        names.InRange(nameof(Mtu), Mtu, 128, ushort.MaxValue);
        int perSubframe = CheckedNumerology(context, names);
        int advance = SlotAdvance ?? (int)Math.Ceiling(UsualAdvanceMicroseconds * perSubframe / 1000);
        names.InRange(nameof(SlotAdvance), advance, 0, 1000);
        var format = new OranFormat
        {
            SendsWeights = sendsWeights,
            BfpBits = Bfp,
            MaxMessageBytes = Mtu - overheadBytes,
            SubbandEdges = context.Carrier is { } carrier ? EdgesOfLink(carrier, names) : CheckedEdges(options.Subbands, names),
            SlotsPerSubframe = perSubframe,
            SlotAdvance = advance,
            FirstEaxc = CheckedEaxc(names),
            FirstBeamId = FirstId,
            SectionBeamId = IsAerial ? OranFormat.MaxBeamId : null,
            Slots = context.Carrier?.Slots ?? SlotPattern.Always,
            Level = BackOffDb is { } db ? short.MaxValue * double.Exp10(-db / 20) : UsualLevel,
            LastBeamId = LastBeamId,
            ChainStride = ChainStride,
        };
        CheckBundles(format, options, overheadBytes, names);
        CheckBeamIds(format, options, names);
        CheckPorts(format, context, names);
        if (Prbs is null && PrbsPerSubband is null && context.Carrier is null)
            context.Logger.CarrierNotGiven(format.Prbs);
        if (format.Sections(options.TxAntennas).Length is > OranFormat.MaxSectionsOfXran and var sections)
            context.Logger.TooManySections(sections);
        return format;
    }

    /// <summary>Without a usual destination, one has to be given.</summary>
    public EthernetFraming CheckedFraming(byte[]? usualDestination, Settings names)
    {
        byte[]? destination = PhysicalAddress.TryParse(Mac, out var address) ? address.GetAddressBytes() : null;
        destination = Mac is null ? usualDestination : destination;
        names.Require(destination is { Length: 6 }, nameof(Mac), Mac, "give the radio unit's, as in mac=02:00:00:00:00:02");
        names.InRange(nameof(Vlan), Vlan ?? 0, 0, 4094);
        names.InRange(nameof(Priority), Priority ?? 0, 0, 7);
        names.Require(Vlan is not null || Priority is null, nameof(Priority), Priority, "it is part of the tag, so add vlan");
        return new(destination!, Vlan, Priority ?? 7);
    }

    public void RequireNoFraming(Settings names)
    {
        const string Remedy = "over UDP the system makes the Ethernet frames, so use oran:eth://INTERFACE";
        names.Require(!IsAerial, nameof(Unit), "aerial", "it takes only Ethernet, so use oran:eth://INTERFACE");
        names.Require(Mac is null, nameof(Mac), Mac, Remedy);
        names.Require(Vlan is null, nameof(Vlan), Vlan, Remedy);
        names.Require(Priority is null, nameof(Priority), Priority, Remedy);
    }

    /// <summary>Whole numbers with commas between them; null if it is anything else.</summary>
    private static int[]? Numbers(string text)
    {
        int[] numbers = [.. text.Split(',').Select(Number)];
        return numbers.Contains(-1) ? null : numbers;

        static int Number(string part) => ushort.TryParse(part, CultureInfo.InvariantCulture, out ushort value) ? value : -1;
    }

    private int CheckedNumerology(FrontendContext context, Settings names)
    {
        double length = context.SlotMicrosecondsOrUsual;
        int slots = SlotsPerSubframe ?? (IsAerial ? 2 : (int)Math.Max(Math.Round(1000 / length), 1));
        names.Require(slots == 2 || !IsAerial, nameof(SlotsPerSubframe), slots, "Aerial knows only 2, so leave it out");
        string origin = SlotsPerSubframe is null ? FormattableString.Invariant($" for slots of {length} µs") : "";
        names.Require(
            int.IsPow2(slots) && slots <= 64, nameof(SlotsPerSubframe), $"{slots}{origin}", "NR has 1, 2, 4, 8, 16, 32 or 64");
        if (context.IsRealTime && Math.Abs(slots * length - 1000) > 1e-3)
            context.Logger.SlotsAreNotNr(1000.0 / slots, length);
        return slots;
    }

    /// <summary>A radio must get the beams on the blocks where the link rates them.</summary>
    private int[] EdgesOfLink(CarrierGrid carrier, Settings names)
    {
        names.Require(
            (Prbs ?? carrier.Prbs) == carrier.Prbs, nameof(Prbs), Prbs,
            $"the link's carrier has {carrier.Prbs} resource blocks, so leave it out or set Link:Prbs");
        names.InRange(nameof(PrbsPerSubband), PrbsPerSubband ?? 1, 1, MaxFieldPrbs);
        names.Require(
            PrbsPerSubband is not { } width || Carrier.GroupEdges(carrier.Prbs, width).SequenceEqual(carrier.Edges),
            nameof(PrbsPerSubband), PrbsPerSubband, "the link cuts the carrier otherwise, so leave it out");
        return carrier.Edges;
    }

    /// <summary>The subbands share the carrier as evenly as they can, unless their width is given.</summary>
    private int[] CheckedEdges(int subbands, Settings names)
    {
        if (Prbs is { } given)
            names.InRange(nameof(Prbs), given, subbands, MaxNrPrbs);
        if (Prbs is { } prbs && PrbsPerSubband is null)
            return Carrier.EvenEdges(prbs, subbands);

        int width = PrbsPerSubband ?? Math.Max(1, UsualPrbs / subbands);
        names.InRange(nameof(PrbsPerSubband), width, 1, MaxFieldPrbs / subbands);
        int total = Prbs ?? subbands * width;
        names.Require(
            (total + width - 1) / width == subbands, nameof(PrbsPerSubband), width,
            $"that cuts {total} resource blocks into {(total + width - 1) / width} subbands and not {subbands}, so leave it out");
        return Carrier.GroupEdges(total, width);
    }

    /// <summary>The widths of the DU port, band sector, carrier and RU port.</summary>
    private int[] CheckedWidths(Settings names)
    {
        int[]? widths = Numbers(EaxcBits ?? "4,4,4,4");
        names.Require(
            widths is { Length: 4 } && widths.Sum() == 16, nameof(EaxcBits), EaxcBits,
            "give the widths of the DU port, band sector, carrier and RU port, 16 in all, as in 2,4,4,6");
        return widths!;
    }

    private int CheckedEaxc(Settings names)
    {
        int[] widths = CheckedWidths(names);
        int[]? fields = Numbers(Eaxc);
        if (fields is [var whole])
            return whole;
        names.Require(
            fields is { Length: 4 } && fields.Zip(widths).All(field => field.First < 1 << field.Second), nameof(Eaxc), Eaxc,
            $"give a number up to 65535, or four that fit {string.Join(',', widths)} bits, as in 0,0,1,0");
        return fields!.Zip(widths).Aggregate(0, (id, field) => id << field.Second | field.First);
    }

    private void CheckPorts(OranFormat format, FrontendContext context, Settings names)
    {
        int ports = 1 << CheckedWidths(names)[^1], first = format.FirstEaxc % ports, flows = format.Flows(context.Options);
        if (first + flows <= ports)
            return;
        names.Require(
            EaxcBits is null, nameof(EaxcBits), EaxcBits,
            $"{flows} flows from RU port {first} need {int.Log2(first + flows - 1) + 1} bits in the last field");
        context.Logger.PortsRunOver(flows);
    }

    private void CheckBundles(OranFormat format, BeamformerOptions options, int overheadBytes, Settings names)
    {
        int minMtu = overheadBytes + OranFormat.HeaderBytes + format.SectionBytes(options.TxAntennas, 1);
        names.Require(
            Mtu >= minMtu, nameof(Mtu), Mtu,
            $"one beam of {options.TxAntennas} weights needs {minMtu} bytes, so add ?mtu={minMtu} or ?bfp=9");

        // Decoders disagree on what follows a bundle that ends inside a byte.
        names.Require(
            options.TxAntennas * (Bfp ?? 16) % 4 == 0, nameof(Bfp), Bfp,
            $"a bundle of {options.TxAntennas} weights must fill whole bytes, so use 8 or 12");
    }

    /// <summary>Id 0 stands for no beamforming.</summary>
    private void CheckBeamIds(OranFormat format, BeamformerOptions options, Settings names)
    {
        names.InRange(nameof(FirstBeamId), FirstId, IsAerial ? AerialFirstBeamId : 1, OranFormat.MaxBeamId);
        names.InRange(nameof(LastBeamId), LastBeamId, FirstId, OranFormat.MaxBeamId);
        names.InRange(nameof(ChainStride), ChainStride, 0, format.SendsWeights ? 0 : OranFormat.MaxBeamId);
        int have = LastBeamId - FirstId + 1;
        int need = format.SendsWeights
            ? options.TotalStreams * format.Sections(options.TxAntennas).Sum(section => section.Bundles)
            : (options.TxPorts - 1) * ChainStride + Codebook.OfTx(options)!.Beams;

        // Weights keep their ids until their slot is over. The whole range is accepted as long as it holds one slot's.
        int slots = format.SendsWeights && have < OranFormat.MaxBeamId ? format.SlotAdvance + 1 : 1;
        if ((long)need * slots > have)
        {
            string what = format.SendsWeights ? $"{slots} × {need} bundles are under way" : $"the chains' beams take {need}";
            throw new BadInputException(
                $"The oran front end has {have} beam ids and {what}; "
                + "widen first-beam-id to last-beam-id, or use fewer streams, subbands or beams.");
        }
    }
}
