namespace BsPipeline.Csi;

/// <summary>
/// Reads a recording: a settings frame, then for each slot its CSI frame, if recorded, and its beam frame. One that was
/// cut short opens up to its last whole slot.
/// </summary>
internal sealed class RecordingReader : ISlotReader
{
    private readonly InputFile _file;
    private readonly List<long> _offsets = [];
    private byte[] _payload = [];

    public RecordingReader(InputFile file)
    {
        _file = file;
        var first = Header(0, WireKind.Settings);
        Settings = RecordedSettings.Parse(Payload(0, first)) is { Beamformer: not null } settings
            ? settings
            : throw file.Damaged("its settings cannot be read");
        Settings.Beamformer.Validate(new(name => $"{file.Path}: the recorded {name}"));
        long offset = WireHeader.Bytes + first.PayloadBytes;
        while (EndOfSlot(offset) is { } end)
        {
            _offsets.Add(offset);
            offset = end;
        }

        CutBytes = file.Bytes.Length - offset;
        if (Slots == 0)
            throw file.Truncated("it ends before its first whole slot");
    }

    public RecordedSettings Settings { get; }

    /// <summary>Bytes after the last whole slot.</summary>
    public long CutBytes { get; }

    public CsiShape Shape => Settings.Beamformer.Shape;

    public long Slots => _offsets.Count;

    public string Origin => Settings.HasCsi ? "a recording of CSI and beams" : "a recording of beams";

    public static ISlotReader? TryOpen(InputFile file, ChannelFileOptions options, Settings settings)
    {
        if (!file.Bytes.StartsWith(WireHeader.MagicBytes))
            return null;
        if (options is { Uplink: false, Subbands: null })
            return new RecordingReader(file);
        string given = options.Uplink ? nameof(options.Uplink) : nameof(options.Subbands);
        throw file.Error($"a recording is read as it is; leave out {settings[given]}");
    }

    public IEnumerable<string> Doubts(Settings settings) => CutBytes == 0
        ? []
        : [$"The recording was cut short. It is read up to its last whole slot, without the {CutBytes} bytes after it."];

    /// <summary>The file of its name with a suffix, which is closed with it; null if there is none.</summary>
    public InputFile? OpenBeside(string suffix) =>
        File.Exists(_file.Path + suffix) ? _file.Own(InputFile.Open(_file.Path + suffix)) : null;

    public void Read(long slot, CsiFrame frame)
    {
        if (!Settings.HasCsi)
            throw _file.Error("it holds beams but no CSI; record both with --frontend record:PATH");
        long offset = _offsets[(int)slot];
        var header = Header(offset, WireKind.Csi);
        if (!CsiCodec.Fits(header, Shape))
            throw _file.Damaged($"the frame at byte {offset} is not of its recorded size");
        CsiCodec.Decode(header, Payload(offset, header), frame);
    }

    public void ReadBeams(long slot, BeamConfiguration beams)
    {
        long offset = _offsets[(int)slot];
        if (Settings.HasCsi)
            offset += WireHeader.Bytes + Header(offset, WireKind.Csi).PayloadBytes;
        var header = Header(offset, WireKind.Beams);
        if (!BeamCodec.TryDecode(header, Payload(offset, header), beams))
            throw _file.Damaged($"the frame at byte {offset} is not of its recorded size");
    }

    private long? EndOfSlot(long offset)
    {
        long? endOfCsi = Settings.HasCsi ? EndOfFrame(offset, WireKind.Csi) : offset;
        return endOfCsi is { } beams ? EndOfFrame(beams, WireKind.Beams) : null;
    }

    private long? EndOfFrame(long offset, WireKind kind)
    {
        if (offset + WireHeader.Bytes > _file.Bytes.Length)
            return null;
        long end = offset + WireHeader.Bytes + Header(offset, kind).PayloadBytes;
        return end <= _file.Bytes.Length ? end : null;
    }

    private WireHeader Header(long offset, WireKind kind)
    {
        Span<byte> bytes = stackalloc byte[WireHeader.Bytes];
        _file.Bytes.Read(offset, bytes);
        var fault = WireHeader.Parse(bytes, out var header);
        if (fault == WireFault.UnknownVersion)
        {
            throw _file.Error($"it has frames of version {header.Version} "
                + $"and this release reads up to version {WireHeader.CurrentVersion}; use a newer release");
        }

        return fault == WireFault.None && header.Kind == kind
            ? header
            : throw _file.Damaged($"byte {offset} does not start a {kind} frame");
    }

    private Span<byte> Payload(long offset, in WireHeader header)
    {
        if (_payload.Length < header.PayloadBytes)
            _payload = new byte[header.PayloadBytes];
        var payload = _payload.AsSpan(0, (int)header.PayloadBytes);
        _file.Bytes.Read(offset + WireHeader.Bytes, payload);
        return header.Covers(payload) ? payload : throw _file.Damaged($"the frame at byte {offset} has a wrong checksum");
    }
}
