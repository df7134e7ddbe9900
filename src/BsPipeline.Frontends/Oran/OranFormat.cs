namespace BsPipeline.Frontends;

/// <summary>A section of every flow: bundles of equal width, one for each subband from the first.</summary>
internal readonly record struct OranSection(int FirstPrb, int PrbsPerBundle, int FirstSubband, int Bundles);

/// <summary>How beams are laid out in O-RAN messages.</summary>
internal sealed record OranFormat
{
    public const int HeaderBytes = 16, PlainSectionBytes = 8, MaxSectionPrbs = 255, MaxBeamId = 32767;

    /// <summary>The most sections that xran takes for a flow in a slot.</summary>
    public const int MaxSectionsOfXran = 32;

    private const int ExtensionHeadBytes = 6;

    /// <summary>False to send only the ids of a table's beams, with a flow for each chain instead of each layer.</summary>
    public required bool SendsWeights { get; init; }

    /// <summary>The mantissa's width in block floating point; null for plain 16-bit weights.</summary>
    public required int? BfpBits { get; init; }

    /// <summary>What the link leaves for one eCPRI message.</summary>
    public required int MaxMessageBytes { get; init; }

    /// <summary>The first resource block of each subband, and then the carrier's count.</summary>
    public required int[] SubbandEdges { get; init; }

    public required int SlotsPerSubframe { get; init; }

    public required int SlotAdvance { get; init; }

    /// <summary>The first flow's antenna-carrier id. The others count up from it.</summary>
    public required int FirstEaxc { get; init; }

    public required int FirstBeamId { get; init; }

    public required int LastBeamId { get; init; }

    /// <summary>How far apart the ids of one table entry are on neighbouring chains.</summary>
    public required int ChainStride { get; init; }

    public SlotPattern Slots { get; init; } = SlotPattern.Always;

    /// <inheritdoc cref="WeightScale" path="/param[@name='level']"/>
    public required double Level { get; init; }

    /// <summary>What a section with weights has as its own beam id; null for that of its first bundle.</summary>
    public int? SectionBeamId { get; init; }

    public int Prbs => SubbandEdges[^1];

    public int Flows(BeamformerOptions options) => SendsWeights ? options.TotalStreams : options.TxPorts;

    public int BeamId(int chain, int entry) => FirstBeamId + chain * ChainStride + entry;

    /// <summary>A section's extension is padded to 32 bits.</summary>
    public int SectionBytes(int antennas, int bundles)
    {
        int bundleBytes = (BfpBits is null ? 2 : 3) + 2 * antennas * (BfpBits ?? 16) / 8;
        return SendsWeights ? (PlainSectionBytes + ExtensionHeadBytes + bundles * bundleBytes + 3) & ~3 : PlainSectionBytes;
    }

    /// <summary>
    /// Covers the carrier once. Neighbouring subbands of one width share a section as far as a message holds it, so no bundle
    /// is ever an orphan. A subband that is wider than a section goes in several.
    /// </summary>
    public OranSection[] Sections(int antennas)
    {
        int[] edges = SendsWeights ? SubbandEdges : [0, Prbs];
        List<OranSection> sections = [];
        for (int subband = 0; subband + 1 < edges.Length; subband++)
        {
            for (int first = edges[subband]; first < edges[subband + 1]; first += MaxSectionPrbs)
            {
                int width = Math.Min(edges[subband + 1] - first, MaxSectionPrbs);
                if (sections is [.., var last] && last.PrbsPerBundle == width && Fits(width, last.Bundles + 1))
                    sections[^1] = last with { Bundles = last.Bundles + 1 };
                else
                    sections.Add(new(first, width, subband, 1));
            }
        }

        return [.. sections];

        bool Fits(int width, int bundles) =>
            width * bundles <= MaxSectionPrbs && HeaderBytes + SectionBytes(antennas, bundles) <= MaxMessageBytes;
    }
}
