using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

internal enum WireKind : ushort
{
    Csi = 1,
    Beams = 2,

    /// <summary>The beamformer's settings as JSON, at the start of a recording.</summary>
    Settings = 3,

    /// <summary>The shared secret, at the start of a connection.</summary>
    Token = 4,

    /// <summary>Why a frame was refused, as text.</summary>
    Error = 5,

    /// <summary>The radio is to stop sending.</summary>
    Mute = 6,

    /// <summary>Some beam pairs of a sweep.</summary>
    SweepPart = 7,
}

internal enum WireNumbers : ushort
{
    Complex64 = 1,
    Complex128 = 2,

    /// <summary>Pairs of 16-bit integers, times the header's scale.</summary>
    ScaledInt16 = 3,
}

[Flags]
internal enum WireFlags : ushort
{
    Late = 1,
    UsedLoading = 2,
    HeldAnalog = 4,
    SubArrays = 8,
    FixedPoint = 16,
    WantsReply = 32,
    LockStep = 64,

    /// <summary>In recordings: the beamformer kept words that the radio did not have. Replay needs to know.</summary>
    KeptWords = 128,

    /// <summary>CSI has error variances, and beams have expected rates.</summary>
    Errors = 256,

    /// <summary>The CSI is a sounding of some users, and not a slot.</summary>
    Sounding = 512,

    /// <summary>Beams have indices for the base station, in place of its words.</summary>
    TxBeams = 1024,

    /// <summary>Likewise for the users.</summary>
    RxBeams = 2048,

    /// <summary>A part of a sweep has only powers, or beams were made from such pairs.</summary>
    NoPhases = 4096,

    /// <summary>Of a sweep that comes in parts. Recorded CSI then tells how much of each pair was measured.</summary>
    InParts = 8192,

    /// <summary>CSI has each user's most streams.</summary>
    MaxStreams = 16384,

    /// <summary>CSI has each user's interference.</summary>
    Interference = 32768,

    /// <summary>These make a frame one of version 2. Version 1 leaves their bits unused.</summary>
    OfVersion2 = 0x3F00,

    /// <summary>Likewise for version 3.</summary>
    OfVersion3 = MaxStreams | Interference,
}

/// <summary>Why a frame cannot be used.</summary>
internal enum WireFault
{
    None,
    Garbage,
    UnknownVersion,
    Checksum,
    OverLimit,
    Malformed,
}

/// <summary>The 64 bytes before every frame, in recordings and on sockets. docs/frames.md is the specification.</summary>
[StructLayout(LayoutKind.Sequential, Size = Bytes)]
internal struct WireHeader
{
    public const int Bytes = 64;
    public const ushort CurrentVersion = 3;
    public const int MaxTextBytes = 1 << 24;

    // .NET runs little-endian on every platform that has the vectors we need, so this struct is the wire layout.
    public uint Magic;
    public ushort Version;
    public WireKind Kind;
    public uint PayloadBytes;
    public int Cell;
    public long Slot;
    public ushort Users, RxAntennas, TxAntennas, Subbands;
    public WireNumbers Numbers;
    public WireFlags Flags;
    public ushort Streams, TxChains, RxChains, PhaseBits;
    public float Scale;
    public double NoisePower;
    public uint PayloadCrc, HeaderCrc;

    public static ReadOnlySpan<byte> MagicBytes => "BSPF"u8;

    public readonly CsiShape Shape => new(Users, RxAntennas, TxAntennas, Subbands);

    /// <summary>Bytes per complex number; 0 for an unknown format.</summary>
    public readonly int NumberBytes => Numbers switch
    {
        WireNumbers.Complex64 => 8,
        WireNumbers.Complex128 => 16,
        WireNumbers.ScaledInt16 => 4,
        _ => 0,
    };

    public static WireNumbers NumbersOf(SamplePrecision precision) => precision switch
    {
        SamplePrecision.Int16 => WireNumbers.ScaledInt16,
        SamplePrecision.Single => WireNumbers.Complex64,
        _ => WireNumbers.Complex128,
    };

    /// <summary>Checks all that can be known before the payload is read or any memory is set aside for it.</summary>
    public static WireFault Parse(ReadOnlySpan<byte> bytes, out WireHeader header)
    {
        header = MemoryMarshal.Read<WireHeader>(bytes);
        if (!bytes.StartsWith(MagicBytes))
            return WireFault.Garbage;
        if (header.Version is 0 or > CurrentVersion)
            return WireFault.UnknownVersion;
        if (header.HeaderCrc != Crc32.HashToUInt32(bytes[..(Bytes - 4)]))
            return WireFault.Checksum;
        if (header.Version == 1)
            header.Flags &= ~WireFlags.OfVersion2;
        if (header.Version < 3)
            header.Flags &= ~WireFlags.OfVersion3;
        if (header.Kind == WireKind.SweepPart && header.IsOverLimit())
            return WireFault.OverLimit;
        if (header.Kind == WireKind.SweepPart)
            return SweepLayout.IsWhole(header) ? WireFault.None : WireFault.Malformed;
        if (header.Kind is not (WireKind.Csi or WireKind.Beams))
        {
            if (!Enum.IsDefined(header.Kind))
                return WireFault.Malformed;
            return header.PayloadBytes > MaxTextBytes ? WireFault.OverLimit : WireFault.None;
        }
        if (header.IsOverLimit())
            return WireFault.OverLimit;
        long expected = header.Kind == WireKind.Csi ? CsiCodec.PayloadBytes(header) : BeamCodec.PayloadBytes(header);
        bool whole = header.NumberBytes > 0 && header.RxAntennas > 0 && header.TxAntennas > 0 && header.Subbands > 0;
        return whole && header.PayloadBytes == expected ? WireFault.None : WireFault.Malformed;
    }

    public readonly bool Covers(ReadOnlySpan<byte> payload) => PayloadCrc == Crc32.HashToUInt32(payload);

    public readonly bool IsSounding => Kind == WireKind.Csi && Has(WireFlags.Sounding);

    public readonly bool Has(WireFlags flag) => (Flags & flag) != 0;

    /// <summary>
    /// Completes the header for the payload that follows it in <paramref name="frame"/>, and writes it there. The version is the
    /// lowest that can say all of it.
    /// </summary>
    public int Seal(Span<byte> frame, int payloadBytes)
    {
        Magic = MemoryMarshal.Read<uint>(MagicBytes);
        Version = (ushort)(Has(WireFlags.OfVersion3) ? 3 : Has(WireFlags.OfVersion2) ? 2 : 1);
        PayloadBytes = (uint)payloadBytes;
        PayloadCrc = Crc32.HashToUInt32(frame.Slice(Bytes, payloadBytes));
        MemoryMarshal.Write(frame, in this);
        HeaderCrc = Crc32.HashToUInt32(frame[..(Bytes - 4)]);
        MemoryMarshal.Write(frame, in this);
        return Bytes + payloadBytes;
    }

    public static byte[] Text(WireKind kind, ReadOnlySpan<byte> utf8)
    {
        byte[] frame = [.. new byte[Bytes], .. utf8];
        new WireHeader { Kind = kind }.Seal(frame, utf8.Length);
        return frame;
    }

    private readonly bool IsOverLimit() =>
        Users > Limits.Users || RxAntennas > Limits.RxAntennas || TxAntennas > Limits.TxAntennas || Subbands > Limits.Subbands
        || (long)Subbands * Users * RxAntennas * TxAntennas > Limits.FrameSamples || PayloadBytes > Limits.PayloadBytes;
}
