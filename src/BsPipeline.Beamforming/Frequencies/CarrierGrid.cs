namespace BsPipeline.Beamforming;

/// <summary>Some frequencies of a carrier, in ascending order.</summary>
/// <param name="OffsetsHertz">From the carrier's middle.</param>
/// <param name="Subbands">The subband whose beams each one gets.</param>
/// <param name="Shares">The part of the carrier that each stands for. They add up to 1.</param>
internal sealed record FrequencyGrid(double[] OffsetsHertz, int[] Subbands, double[] Shares)
{
    public int Count => Subbands.Length;

    /// <summary>The middles of so many equal parts of a band.</summary>
    public static double[] EvenOffsets(int parts, double widthHertz) =>
        [.. Enumerable.Range(0, parts).Select(part => widthHertz * ((part + 0.5) / parts - 0.5))];
}

/// <summary>A carrier as one run uses it.</summary>
/// <param name="Edges">The first resource block of each subband, and then the carrier's count.</param>
/// <param name="Middles">Where the base station has CSI: one frequency in each subband.</param>
/// <param name="Points">Where the true channel is rated.</param>
internal sealed record CarrierGrid(int[] Edges, FrequencyGrid Middles, FrequencyGrid Points)
{
    /// <summary>The <see cref="Spread"/> of frequencies that fill their subbands.</summary>
    public const double WholeSpread = 1.0 / 12;

    /// <summary>Null unless the true channel is made from <see cref="CsiFrame.Rays"/>.</summary>
    public RayGeometry? Rays { get; init; }

    public SlotPattern Slots { get; init; } = SlotPattern.Always;

    public int Prbs => Edges[^1];

    /// <summary>
    /// The mean square distance of the points from their subbands' middles, over the distance between two middles.
    /// </summary>
    public double Spread => Middles.OffsetsHertz is [var first, var second, ..]
        ? Points.OffsetsHertz.Select(
            (offset, i) => Points.Shares[i] * Math.Pow(offset - Middles.OffsetsHertz[Points.Subbands[i]], 2))
            .Sum() / Math.Pow(second - first, 2)
        : 0;

    /// <summary>False when the source knows the channel only at the middles, so that it counts as flat in each subband.</summary>
    public bool HasOwnPoints => !ReferenceEquals(Points, Middles);
}
