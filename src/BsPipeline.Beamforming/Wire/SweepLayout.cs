namespace BsPipeline.Beamforming;

/// <summary>The sizes in the payload of a part of a sweep, which a header is checked against.</summary>
internal static class SweepLayout
{
    private const int UserBytes = 8, PairBytes = 8;

    public static int Pairs(in WireHeader header, int payloadBytes) =>
        (payloadBytes - UserBytes * header.Users) / BytesPerPair(header);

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
