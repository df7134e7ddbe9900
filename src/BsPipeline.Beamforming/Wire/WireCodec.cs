using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>
/// Encodes and decodes the frames of docs/frames.md, as sockets and recordings carry them. It keeps no state, and allocates
/// nothing for a good frame. Decoding ignores any bytes after the frame.
/// </summary>
public static class WireCodec
{
    /// <summary>The bytes of a header, and of a whole mute frame.</summary>
    public const int HeaderBytes = WireHeader.Bytes;

    /// <summary>The bytes of the longest CSI frame of this shape.</summary>
    /// <exception cref="BadInputException">The shape is empty or past the limits.</exception>
    public static int MaxCsiBytes(CsiShape shape, SamplePrecision precision)
    {
        shape.Validate(Settings.Plain);
        return CsiCodec.MaxBytes(shape, precision);
    }

    /// <summary>The bytes of the longest beam frame from a beamformer with these options.</summary>
    /// <exception cref="BadInputException">The options are impossible.</exception>
    public static int MaxBeamBytes(BeamformerOptions options, SamplePrecision precision)
    {
        ArgumentNullException.ThrowIfNull(options);
        options.Validate(Settings.Plain);
        return BeamCodec.MaxBytes(options, precision);
    }

    /// <summary>Writes a CSI frame in the frame's precision, and returns its length.</summary>
    /// <exception cref="ArgumentException">The destination is too short. <see cref="MaxCsiBytes"/> is always enough.</exception>
    public static int EncodeCsi(CsiFrame csi, Span<byte> destination, CsiReply reply = CsiReply.None)
    {
        ArgumentNullException.ThrowIfNull(csi);
        RequireRoom(destination, CsiCodec.Bytes(csi));
        WireFlags flags = reply switch
        {
            CsiReply.None => 0,
            CsiReply.Paced => WireFlags.WantsReply,
            CsiReply.LockStep => WireFlags.LockStep,
            _ => throw new ArgumentOutOfRangeException(nameof(reply)),
        };
        return CsiCodec.Encode(csi, destination, flags);
    }

    /// <summary>Writes a beam frame with its baseband matrices in this precision, and returns its length.</summary>
    /// <exception cref="ArgumentException">The destination is shorter than <see cref="MaxBeamBytes"/>.</exception>
    public static int EncodeBeams(BeamConfiguration beams, double noisePower, SamplePrecision precision, Span<byte> destination)
    {
        ArgumentNullException.ThrowIfNull(beams);
        RequireRoom(destination, BeamCodec.MaxBytes(beams.Options, precision));
        return BeamCodec.Encode(beams, noisePower, precision, destination);
    }

    /// <summary>Writes a mute frame, and returns its length. <see cref="ReadHeader"/> gives back all that it holds.</summary>
    /// <exception cref="ArgumentException">The destination is shorter than <see cref="HeaderBytes"/>.</exception>
    public static int EncodeMute(int cell, long slot, Span<byte> destination)
    {
        RequireRoom(destination, HeaderBytes);
        return new WireHeader { Kind = WireKind.Mute, Cell = cell, Slot = slot }.Seal(destination, 0);
    }

    /// <summary>Checks the first <see cref="HeaderBytes"/> of a frame, which tell its kind and length.</summary>
    /// <exception cref="BadInputException">They are no good header. A stream cannot be read on after that.</exception>
    public static FrameHeader ReadHeader(ReadOnlySpan<byte> bytes) => new(CheckedHeader(bytes));

    /// <summary>Fills a frame, converting the precision if it differs. After an error the frame is unchanged.</summary>
    /// <exception cref="BadInputException">The bytes are not a whole, sound CSI frame that fits.</exception>
    public static FrameHeader DecodeCsi(ReadOnlySpan<byte> bytes, CsiFrame csi)
    {
        ArgumentNullException.ThrowIfNull(csi);
        var payload = CheckedPayload(bytes, WireKind.Csi, out var header);
        RequireFit(header, csi.Shape);
        csi.HasTruth = false;
        CsiCodec.Decode(header, payload, csi);
        return new(header);
    }

    /// <summary>Fills a configuration made for the sender's options. After an error it is unchanged or has no beams.</summary>
    /// <exception cref="BadInputException">The bytes are not a whole, sound beam frame that fits.</exception>
    public static FrameHeader DecodeBeams(ReadOnlySpan<byte> bytes, BeamConfiguration beams)
    {
        ArgumentNullException.ThrowIfNull(beams);
        var payload = CheckedPayload(bytes, WireKind.Beams, out var header);
        RequireFit(header, beams.Options.Shape);
        bool subArrays = (header.Flags & WireFlags.SubArrays) != 0;
        bool fixedPoint = (header.Flags & WireFlags.FixedPoint) != 0;
        bool sameArray = subArrays == beams.SubArrays && fixedPoint == beams.Options.BasebandBits.HasValue;
        if (!sameArray || !BeamCodec.TryDecode(header, payload, beams))
        {
            if (beams.Options.HasBeamIndices || header.Has(WireFlags.TxBeams | WireFlags.RxBeams))
            {
                throw new BadInputException("The frame has a beam number out of range, or is for other tables or chains; "
                    + "create the configuration with the sender's options.");
            }

            throw new BadInputException(
                $"The frame has {header.Streams} streams, {header.TxChains} tx and {header.RxChains} rx chains, "
                + $"{header.PhaseBits} phase bits, {(subArrays ? "sub-arrays" : "no sub-arrays")} and a "
                + $"{(fixedPoint ? "fixed" : "floating")}-point baseband; create the configuration with the sender's options.");
        }

        if (!AreInRange(beams.TxWords, beams.PhaseBits) || !AreInRange(beams.RxWords, beams.PhaseBits))
        {
            beams.Reject(Rejection.BadFrame);
            throw new BadInputException($"The frame has a word of more than its {header.PhaseBits} phase bits; mend the sender.");
        }

        return new(header);
    }

    private static bool AreInRange(ReadOnlySpan<ushort> words, int bits)
    {
        int allBits = 0;
        foreach (ushort word in words)
            allBits |= word;
        return allBits >> bits == 0;
    }

    private static void RequireRoom(Span<byte> destination, int bytes)
    {
        if (destination.Length < bytes)
            throw new ArgumentException($"It has {destination.Length} bytes and a frame may need {bytes}.", nameof(destination));
    }

    private static void RequireFit(in WireHeader header, CsiShape shape)
    {
        if (!CsiCodec.Fits(header, shape))
            throw new BadInputException($"The frame is {header.Shape}, which does not fit {shape}; use the sender's sizes.");
    }

    private static WireHeader CheckedHeader(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < HeaderBytes)
            throw new BadInputException($"A header has {HeaderBytes} bytes and only {bytes.Length} are given; read the rest.");
        string? problem = WireHeader.Parse(bytes, out var header) switch
        {
            WireFault.None => null,
            WireFault.Garbage => "The bytes do not start with BSPF; read from the start of a frame.",
            WireFault.UnknownVersion => $"The frame is of version {header.Version}; send version {WireHeader.CurrentVersion}.",
            WireFault.Checksum => "The header has a wrong checksum; check the sender and the link.",
            WireFault.OverLimit => "The header claims more than the limits; send a smaller frame.",
            _ => "The header's kind, number format or payload length does not go with its other fields; mend the sender.",
        };
        return problem is null ? header : throw new BadInputException(problem);
    }

    private static Span<byte> CheckedPayload(ReadOnlySpan<byte> bytes, WireKind kind, out WireHeader header)
    {
        header = CheckedHeader(bytes);
        if (header.Kind != kind)
            throw new BadInputException($"The frame's kind is {header.Kind}, not {kind}; look at ReadHeader's Kind first.");
        int length = new FrameHeader(header).FrameBytes;
        if (bytes.Length < length)
            throw new BadInputException($"The frame has {length} bytes and only {bytes.Length} are given; read the rest.");
        var payload = bytes[HeaderBytes..length];
        if (!header.Covers(payload))
            throw new BadInputException("The payload has a wrong checksum; check the sender and the link.");

        // The decoders share their cursor with the encoders, so they take a writable span. They only read it.
        return MemoryMarshal.CreateSpan(ref MemoryMarshal.GetReference(payload), payload.Length);
    }
}
