namespace BsPipeline.Frontends;

/// <summary>
/// Writes every slot's beams, and optionally its CSI, as the frames of docs/frames.md. CSI that is a store's models also goes
/// into a second file, unless the first is a device.
/// </summary>
internal sealed class Recorder : IRfFrontend, IDisposable
{
    private readonly OutputFile _file;
    private readonly RecordedSettings _settings;
    private readonly byte[] _slot, _record;
    private readonly string _modelsPath;
    private OutputFile? _models;

    public Recorder(string path, BeamformerOptions options, SamplePrecision precision, bool withCsi)
    {
        _settings = new(options, precision, Beamformer.VectorBits, withCsi);
        int marks = options.BeamSpace ? options.Users * options.RxAntennas * options.TxAntennas : 0;
        int csiBytes = withCsi ? CsiCodec.MaxBytes(options.Shape, precision) + marks : 0;
        _slot = new byte[BeamCodec.MaxBytes(options, precision) + csiBytes];
        bool keepsModels = withCsi && options.TakesModels && !OutputFile.IsDevice(path);
        _record = new byte[keepsModels ? ModelCodec.MaxBytes(options, precision) : 0];
        _modelsPath = path + ModelCodec.Suffix;
        _file = OutputFile.Growing(path, _settings.ToFrame());
        Name = $"{(withCsi ? "record" : "file")}:{path}";
    }

    public string Name { get; }

    public bool IsUrgent => false;

    bool IRfFrontend.SeesRejectedSlots => true;

    public void Apply(BeamConfiguration beams, CsiFrame csi)
    {
        int length = _settings.HasCsi ? CsiCodec.Encode(csi, _slot) : 0;
        length += BeamCodec.Encode(beams, csi.NoisePower, _settings.Precision, _slot.AsSpan(length), forReplay: true);
        _file.Append(_slot.AsSpan(0, length));
        if (_record.Length > 0 && !csi.Forecasts.IsEmpty)
            (_models ??= OutputFile.Growing(_modelsPath)).Append(_record.AsSpan(0, ModelCodec.Encode(csi, beams, _record)));
    }

    public void Complete()
    {
        _file.Commit();
        _models?.Commit();
    }

    public void Dispose()
    {
        using (_models)
            _file.Dispose();
    }
}
