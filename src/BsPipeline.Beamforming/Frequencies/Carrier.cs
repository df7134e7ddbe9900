namespace BsPipeline.Beamforming;

/// <summary>A 5G carrier. The emulator, files, the link and O-RAN all take their subbands from it.</summary>
/// <param name="Prbs">Its resource blocks.</param>
/// <param name="PrbHertz">The width of one.</param>
/// <param name="AskedPoints">At how many frequencies the true channel is to be rated; null for the source's own choice.</param>
internal sealed record Carrier(int Prbs, double PrbHertz, int? AskedPoints = null)
{
    // The sizes of 5G's precoding and resource block groups.
    private static readonly int[] GroupSizes = [2, 4, 8, 16];

    public SlotPattern Slots { get; init; } = SlotPattern.Always;

    /// <summary>What the blocks take of the band.</summary>
    public double OccupiedHertz => Prbs * PrbHertz;

    /// <summary>The points for a source that can make any frequency.</summary>
    public int Points => AskedPoints ?? Prbs;

    /// <summary>The first block of each subband and then the count, for widths that differ by one block at most.</summary>
    public static int[] EvenEdges(int prbs, int subbands) =>
        [.. Enumerable.Range(0, subbands + 1).Select(edge => edge * prbs / subbands)];

    /// <summary>The same for subbands of one width, of which the last takes what is left.</summary>
    public static int[] GroupEdges(int prbs, int width) =>
        [.. Enumerable.Range(0, (prbs + width - 1) / width + 1).Select(edge => Math.Min(edge * width, prbs))];

    /// <summary>
    /// Cuts it into 5G's groups if one of their sizes gives this many subbands, and otherwise evenly. Without a number of points,
    /// the true channel is known only at the subbands' middles.
    /// </summary>
    public CarrierGrid Cut(int subbands, int? points = null)
    {
        int[] edges = GroupSizes.Select(size => GroupEdges(Prbs, size)).FirstOrDefault(cut => cut.Length == subbands + 1)
            ?? EvenEdges(Prbs, subbands);
        var all = Enumerable.Range(0, subbands);
        var middles = new FrequencyGrid(
            [.. all.Select(subband => ((edges[subband] + edges[subband + 1]) / 2.0 - Prbs / 2.0) * PrbHertz)],
            [.. all],
            [.. all.Select(subband => (edges[subband + 1] - edges[subband]) / (double)Prbs)]);
        return new(edges, middles, points is { } count ? Spread(count, edges) : middles) { Slots = Slots };
    }

    private FrequencyGrid Spread(int points, int[] edges)
    {
        var blocks = Enumerable.Range(0, points).Select(point => (2L * point + 1) * Prbs / (2 * points));
        return new(
            FrequencyGrid.EvenOffsets(points, OccupiedHertz),
            [.. blocks.Select(block => Array.FindLastIndex(edges, edge => edge <= block))],
            [.. Enumerable.Repeat(1.0 / points, points)]);
    }
}
