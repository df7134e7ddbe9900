using System.Runtime.InteropServices;

namespace BsPipeline.Csi;

/// <summary>A measured pair: a user by its position in the part, and a chain of the base station, each with its beam.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct BeamPair(ushort Position, ushort RxBeam, ushort Chain, ushort TxBeam);

/// <summary>The payload of a part of a sweep: user ids, weights, pairs, and each pair's values by subband.</summary>
internal readonly ref struct SweepPart
{
    public readonly ReadOnlySpan<int> UserIds;
    public readonly ReadOnlySpan<float> Weights;
    public readonly ReadOnlySpan<BeamPair> Pairs;

    /// <summary>[pair, subband]. A part has these or <see cref="Samples"/>.</summary>
    public readonly ReadOnlySpan<float> Powers;

    public readonly ChannelSamples Samples;

    public SweepPart(scoped in WireHeader header, Span<byte> bytes)
    {
        int pairs = SweepLayout.Pairs(header, bytes.Length);
        var payload = new PayloadCursor(bytes);
        UserIds = payload.Take<int>(header.Users);
        Weights = payload.Take<float>(header.Users);
        Pairs = payload.Take<BeamPair>(pairs);
        if (header.Has(WireFlags.NoPhases))
            Powers = payload.Take<float>(pairs * header.Subbands);
        else
            Samples = payload.TakeNumbers(header, pairs * header.Subbands);
    }
}
