using System.Runtime.InteropServices;

namespace BsPipeline.Csi;

/// <summary>A file of channels or a folder of such files, streamed slot by slot. A format is recognised by its content.</summary>
public sealed class ChannelFile : ICsiSource, IDisposable
{
    private readonly InputPath _input;
    private readonly ISlotReader _reader;
    private readonly double _scale = 1;
    private readonly ChannelFileOptions _options;
    private readonly Settings _settings;
    private CsiFrame? _unscaled;
    private WholeCarrierFile? _whole;

    private ChannelFile(string path, ChannelFileOptions options, Settings settings)
    {
        _options = options with { Trace = options.Trace with { } };
        _settings = settings;
        _input = Directory.Exists(path) ? new InputPath(path) : InputFile.Open(path);
        try
        {
            _reader = _input is InputFile file
                ? FileFormats.OpenChannels(file, options, settings)
                : FileFormats.OpenFolder(_input, options, settings);
            CsiDelay = options.CsiDelay;
            settings.InRange(nameof(CsiDelay), CsiDelay, 0, _reader is RecordingReader ? 0 : 100_000);
            if (options.Normalize)
                _scale = 1 / RootMeanPower(settings);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <inheritdoc/>
    public CsiShape Shape => _reader.Shape;

    /// <inheritdoc/>
    public bool IsLive => false;

    /// <summary>The slots in the file.</summary>
    public long Slots => _reader.Slots;

    /// <summary>True to start over after the last slot.</summary>
    public bool Loop { get; set; }

    /// <summary>What was found and how it was understood, in one line.</summary>
    public string Description => $"{_reader.Origin}, read as {Sizes}";

    /// <summary>
    /// What the file holds and is not read, and signs that the rest is misread. Each is a sentence with its remedy.
    /// </summary>
    public IReadOnlyList<string> Warnings => field ??= [.. ChannelDoubts.OfShape(this, Settings.Plain)];

    internal string Sizes => Wording.Sizes(Slots, Shape);

    internal int CsiDelay { get; }

    internal ISlotReader Reader => _reader;

    /// <summary>Null to give the channels as they are.</summary>
    internal UplinkNoise? Noise { get; set; }

    /// <summary>
    /// The file with all the frequencies that are read: itself, unless a link has it read more than the subbands.
    /// </summary>
    internal ChannelFile AllFrequencies => _whole?.File ?? this;

    bool ICsiSource.CarriesTruth => CsiDelay > 0 || Noise is not null;

    bool ICsiSource.HasErrors => Noise is not null;

    CarrierGrid? ICsiSource.Grid => _whole?.Grid;

    CsiShape? ICsiSource.WholeCarrierShape => _whole?.File.Shape;

    TraceSteps? ICsiSource.Steps => _reader.Steps;

    int ICsiSource.DelaySlots => CsiDelay;

    (int Rx, int Tx)? ICsiSource.ArrayRows => _reader.ArrayRows;

    bool ICsiSource.WantsEmulatedRadio => true;

    long? ICsiSource.SlotCount => Loop ? null : Slots;

    /// <summary>Opens a file and checks that it is whole.</summary>
    /// <exception cref="BadInputException">It is missing, damaged, ambiguous or past the limits.</exception>
    public static ChannelFile Open(string path, ChannelFileOptions? options = null) =>
        Open(path, options ?? new(), Settings.Plain);

    /// <summary>Fills the frame with the slot of its slot number.</summary>
    /// <returns>False past the end.</returns>
    public bool Read(CsiFrame frame, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(frame);
        ArgumentOutOfRangeException.ThrowIfNegative(frame.Slot);
        frame.RequireFormat(Shape, frame.Precision);
        if (frame.Slot >= Slots && !Loop)
            return false;
        if (_whole is null)
            ReadDelayed(frame.Slot % Slots, frame);
        else
            _whole.Read(frame.Slot % Slots, frame);
        Noise?.AddTo(frame);
        return true;
    }

    /// <inheritdoc/>
    public void Dispose()
    {
        _whole?.Dispose();
        (_reader as IDisposable)?.Dispose();
        (_input as IDisposable)?.Dispose();
    }

    void ICsiSource.SpreadOver(Carrier carrier)
    {
        _whole?.Dispose();
        _whole = WholeCarrierFile.TryOpen(_input.Path, _reader, _options, carrier, _settings);
    }

    string ICsiSource.Describe() => Description;

    IEnumerable<string> ICsiSource.Doubts(double noisePower, Settings runNames)
    {
        var names = runNames.Section(nameof(SourceRequest.File));
        string remedy = $"set {names[nameof(ChannelFileOptions.Normalize)]}, or raise {runNames["SnrDb"]}";
        return ChannelDoubts.OfShape(this, names).Concat(ChannelDoubts.OfPower(this, noisePower, remedy));
    }

    void ICsiSource.RequireServable(Settings runNames) => RequireServable(runNames.Section(nameof(SourceRequest.File)));

    internal static ChannelFile Open(string path, ChannelFileOptions options, Settings settings) => new(path, options, settings);

    /// <summary>Refuses to serve all its users at once if they outnumber the antennas.</summary>
    internal void RequireServable(Settings names)
    {
        if (Shape.Users <= Shape.TxAntennas || _reader.Links is null)
            return;
        string axes = _reader.HasOtherReadings ? $"give other {names["Axes"]}, which bspipe inspect offers, or " : "";
        throw _input.Error($"it is read as {Shape.Users} users, more than the {Shape.TxAntennas} base-station antennas "
            + $"can serve; {axes}pick some with {names["Trace:Links"]}");
    }

    private void ReadDelayed(long slot, CsiFrame frame)
    {
        ReadScaled(slot, frame);
        if (CsiDelay == 0)
            return;
        frame.KeepAsTruth();
        ReadScaled(Math.Max(0, slot - CsiDelay), frame);
    }

    private void ReadScaled(long slot, CsiFrame frame)
    {
        if (_scale == 1)
        {
            _reader.Read(slot, frame);
            return;
        }

        // Scaling comes before narrowing, so that amplitudes outside single precision's range survive.
        var unscaled = ReadUnscaled(slot, frame);
        foreach (ref double value in MemoryMarshal.Cast<byte, double>(unscaled.Bytes))
            value *= _scale;
        frame.CopyHeaderFrom(unscaled);
        frame.CopyFrom<Complex>(unscaled.Samples<Complex>());
    }

    private CsiFrame ReadUnscaled(long slot, CsiFrame? like)
    {
        _unscaled ??= CsiFrame.OfFrequencies(Shape, SamplePrecision.Double);
        if (like is not null)
            _unscaled.CopyHeaderFrom(like);
        _reader.Read(slot, _unscaled);
        return _unscaled;
    }

    /// <summary>Over the finite samples.</summary>
    private double RootMeanPower(Settings settings)
    {
        double power = 0;
        long count = 0;
        for (long slot = 0; slot < Slots; slot++)
        {
            foreach (var sample in ReadUnscaled(slot, null).Samples<Complex>())
            {
                double square = sample.Real * sample.Real + sample.Imaginary * sample.Imaginary;
                if (double.IsFinite(square))
                {
                    power += square;
                    count++;
                }
            }
        }

        if (power > 0 && double.IsFinite(power))
            return Math.Sqrt(power / count);
        string flag = settings[nameof(ChannelFileOptions.Normalize)];
        throw _input.Error($"it has no finite power to scale to one; check the file, or leave out {flag}");
    }
}
