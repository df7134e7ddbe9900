using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace BsPipeline.Runtime;

/// <summary>An MCS on so many layers of the whole carrier.</summary>
/// <param name="Index">The MCS's number.</param>
/// <param name="Layers">The user's first streams that it takes.</param>
/// <param name="Mcs">The scheme.</param>
/// <param name="Bits">The transport block's size.</param>
/// <param name="CodeBlocks">It fails if any of these does.</param>
/// <param name="HalfDb">The effective SINR at which a code block fails half the time.</param>
/// <param name="WidthDb">The width of that waterfall.</param>
/// <param name="Needed">The effective SINR, as a ratio, at which the whole block fails as often as it is meant to.</param>
internal sealed record BlockFormat(
    int Index, int Layers, Mcs Mcs, int Bits, int CodeBlocks, double HalfDb, double WidthDb, double Needed)
{
    public double ErrorChance(double effectiveSinr)
    {
        double widths = (10 * Math.Log10(Math.Max(effectiveSinr, 1e-30)) - HalfDb) / WidthDb;
        return 1 - Math.Pow(1 - SpecialFunctions.Erfc(widths / Math.Sqrt(2)) / 2, CodeBlocks);
    }
}

/// <summary>Every format of a carrier, and the choice among them.</summary>
internal sealed class LinkCurves
{
    // No SINR is expected to be more than this multiple of what the top MCS needs. At a subband's middle the nulls can promise
    // 60 dB where its edges get 15, and the outer loop would take hundreds of failures to work that off.
    private const double Headroom = 4;

    private readonly BlockFormat[][] _byLayers;
    private readonly double[] _subbandShares, _pointShares;
    private readonly double _minSinr;

    public LinkCurves(LinkOptions options, CarrierGrid grid, int maxLayers)
    {
        int prbs = grid.Prbs;
        _subbandShares = grid.Middles.Shares;
        _pointShares = grid.Points.Shares;
        var table = Mcs.Table(options.McsTable);
        _byLayers = [.. Enumerable.Range(1, maxLayers).Select(layers => table.Select((_, i) => Format(i, layers)).ToArray())];
        _minSinr = _byLayers[0][0].Needed / options.MaxTransmissions;

        BlockFormat Format(int index, int layers)
        {
            var (bits, blocks) = TransportBlock.Size(12 * options.Symbols - options.OverheadElements, prbs, table[index], layers);
            var (tenPercentDb, width) = table[index].Waterfall((double)bits / blocks);
            double halfDb = tenPercentDb + options.ImplementationLossDb + width * Normal.InvCDF(0, 1, 0.1);
            double neededDb = halfDb + width * Normal.InvCDF(0, 1, Math.Pow(1 - options.TargetBler, 1.0 / blocks));
            return new(index, layers, table[index], bits, blocks, halfDb, width, double.Exp10(neededDb / 10));
        }
    }

    /// <summary>The highest MCS on all of a user's streams.</summary>
    public BlockFormat Top => _byLayers[^1][^1];

    /// <summary>
    /// The effective SINR that a format can expect, from SINRs as [stream, subband] that are to be trusted only up to a factor.
    /// The factor goes on each of them, so that no trust makes a dead layer look alive.
    /// </summary>
    public double Expected(BlockFormat format, ReadOnlySpan<double> sinrs, double trust) =>
        format.Mcs.Effective(sinrs[..(format.Layers * _subbandShares.Length)], _subbandShares, trust, Headroom * Top.Needed);

    /// <summary>The one that it meets, from the true SINRs as [stream, point].</summary>
    public double Actual(BlockFormat format, ReadOnlySpan<double> sinrs) =>
        format.Mcs.Effective(sinrs[..(format.Layers * _pointShares.Length)], _pointShares);

    /// <summary>
    /// The largest block that is expected to meet the target. Null for a user whom not even all retransmissions would reach.
    /// </summary>
    public BlockFormat? Choose(ReadOnlySpan<double> sinrs, double trust)
    {
        var best = _byLayers[0][0];
        if (!(Expected(best, sinrs, 1) >= _minSinr))
            return null;
        foreach (var formats in _byLayers)
        {
            for (int low = 0, high = formats.Length; low < high;)
            {
                var format = formats[(low + high) / 2];
                bool holds = Expected(format, sinrs, trust) >= format.Needed;
                low = holds ? format.Index + 1 : low;
                high = holds ? high : format.Index;
                best = holds && format.Bits > best.Bits ? format : best;
            }
        }

        return best;
    }
}
