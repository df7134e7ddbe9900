namespace BsPipeline.Beamforming;

/// <summary>What a frame carries.</summary>
public enum FrameKind
{
    /// <summary>One slot's channel.</summary>
    Csi = WireKind.Csi,

    /// <summary>One slot's beams.</summary>
    Beams = WireKind.Beams,

    /// <summary>The beamformer's settings as JSON, at the start of a recording.</summary>
    Settings = WireKind.Settings,

    /// <summary>The shared secret, at the start of a connection.</summary>
    Token = WireKind.Token,

    /// <summary>Why a frame was refused, as UTF-8 text.</summary>
    Error = WireKind.Error,

    /// <summary>The radio is to stop sending.</summary>
    Mute = WireKind.Mute,

    /// <summary>Some beam pairs of a sweep.</summary>
    SweepPart = WireKind.SweepPart,
}

/// <summary>What the producer of a CSI frame wants back.</summary>
public enum CsiReply
{
    /// <summary>Nothing.</summary>
    None,

    /// <summary>The slot's beams, unless a newer frame overtakes it.</summary>
    Paced,

    /// <summary>The slot's beams. The slot has no deadline and is never dropped.</summary>
    LockStep,
}

/// <summary>A checked header, from <see cref="WireCodec.ReadHeader"/>.</summary>
public readonly struct FrameHeader
{
    private readonly WireHeader _header;

    internal FrameHeader(in WireHeader header) => _header = header;

    /// <summary>What the frame carries.</summary>
    public FrameKind Kind => (FrameKind)_header.Kind;

    /// <summary>The bytes of the whole frame, header included.</summary>
    public int FrameBytes => WireHeader.Bytes + (int)_header.PayloadBytes;

    /// <summary>The cell.</summary>
    public int Cell => _header.Cell;

    /// <summary>The slot number.</summary>
    public long Slot => _header.Slot;

    /// <summary>Of CSI and beams: the users in this frame, the antennas and the subbands.</summary>
    public CsiShape Shape => _header.Shape;

    /// <summary>Of CSI and beams: as <see cref="CsiFrame.NoisePower"/>.</summary>
    public double NoisePower => _header.NoisePower;

    /// <summary>Of CSI: what its producer wants back.</summary>
    public CsiReply Reply => (_header.Flags & (WireFlags.WantsReply | WireFlags.LockStep)) switch
    {
        0 => CsiReply.None,
        WireFlags.WantsReply => CsiReply.Paced,
        _ => CsiReply.LockStep,
    };
}
