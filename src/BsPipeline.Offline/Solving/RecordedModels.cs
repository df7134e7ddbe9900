namespace BsPipeline.Offline;

/// <summary>
/// Reads the file of models beside a recording, slot after slot. Only the slots that were served from models have a record.
/// </summary>
internal sealed class RecordedModels(RecordingReader recording)
{
    private readonly ModelCodec _codec = new(recording.Settings.Beamformer, recording.Settings.Precision);
    private readonly InputFile? _file = recording.OpenBeside(ModelCodec.Suffix);
    private byte[] _record = new byte[ModelCodec.HeaderBytes];
    private long _offset;

    /// <summary>
    /// Gives a frame the models that its recorded beams were made from. Fails if they are not the next in the file.
    /// </summary>
    public bool TryLend(CsiFrame frame, BeamConfiguration recorded)
    {
        if (!TryRead(ModelCodec.HeaderBytes) || _codec.LengthFor(_record, recorded) is not { } length || !TryRead(length))
            return false;
        _offset += length;
        return _codec.TryLend(_record.AsSpan(0, length), frame);
    }

    private bool TryRead(int length)
    {
        if (_file is null || _offset + length > _file.Bytes.Length)
            return false;
        if (_record.Length < length)
            _record = new byte[length];
        _file.Bytes.Read(_offset, _record.AsSpan(0, length));
        return true;
    }
}
