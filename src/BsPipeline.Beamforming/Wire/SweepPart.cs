using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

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

    private const int UserBytes = 8, PairBytes = 8;

    public SweepPart(scoped in WireHeader header, Span<byte> bytes)
    {
        int pairs = (bytes.Length - UserBytes * header.Users) / BytesPerPair(header);
        var payload = new PayloadCursor(bytes);
        UserIds = payload.Take<int>(header.Users);
        Weights = payload.Take<float>(header.Users);
        Pairs = payload.Take<BeamPair>(pairs);
        if (header.Has(WireFlags.NoPhases))
            Powers = payload.Take<float>(pairs * header.Subbands);
        else
            Samples = payload.TakeNumbers(header, pairs * header.Subbands);
    }

    /// <summary>Whether the payload's length is that of whole pairs.</summary>
    public static bool IsWhole(in WireHeader header)
    {
        long rest = header.PayloadBytes - UserBytes * header.Users;
        return header.Has(WireFlags.InParts) && !header.Has(WireFlags.Errors | WireFlags.Sounding)
            && (header.Has(WireFlags.NoPhases) || header.NumberBytes > 0)
            && rest >= 0 && rest % BytesPerPair(header) == 0;
    }

    private static int BytesPerPair(in WireHeader header) =>
        PairBytes + header.Subbands * (header.Has(WireFlags.NoPhases) ? sizeof(float) : header.NumberBytes);
}
