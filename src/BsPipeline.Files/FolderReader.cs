namespace BsPipeline.Csi;

/// <summary>A folder's files, one after the other. Besides the first, only one is open at a time.</summary>
internal sealed class FolderReader : ISlotReader, IDisposable
{
    private readonly SlotFolder _folder;
    private readonly ChannelFileOptions _options;
    private readonly Settings _settings;
    private readonly Member _first;

    // The slot that follows each file.
    private readonly long[] _ends;
    private Member? _other;

    public FolderReader(SlotFolder folder, ChannelFileOptions options, Settings settings)
    {
        _folder = folder;
        _options = options;
        _settings = settings;
        _ends = new long[_folder.Slots.Count];
        _first = Open(0);
        try
        {
            for (int index = 0; index < _ends.Length; index++)
                _ends[index] = Start(index) + At(index).Slots;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public CsiShape Shape => _first.Reader.Shape;

    public long Slots => _ends[^1];

    public string Origin => _ends.Length == 1
        ? $"{Name(0)}, {_first.Reader.Origin}"
        : $"{_ends.Length} files from {Name(0)} to {Name(^1)}, the first {_first.Reader.Origin}";

    public bool HasSubbandAxis => _first.Reader.HasSubbandAxis;

    public (int Rx, int Tx)? ArrayRows => _first.Reader.ArrayRows;

    public IReadOnlyList<int>? Links => _first.Reader.Links;

    public bool HasOtherReadings => _first.Reader.HasOtherReadings;

    public IEnumerable<string> Doubts(Settings settings) => _first.Reader.Doubts(settings).Concat(_folder.Doubts());

    public void Read(long slot, CsiFrame frame)
    {
        int found = Array.BinarySearch(_ends, slot);
        int index = found < 0 ? ~found : found + 1;
        At(index).Read(slot - Start(index), frame);
    }

    public void Dispose()
    {
        _first.File.Dispose();
        _other?.File.Dispose();
    }

    private string Name(Index index) => Path.GetFileName(_folder.Slots[index]);

    private long Start(int index) => index == 0 ? 0 : _ends[index - 1];

    private ISlotReader At(int index)
    {
        if (index == 0)
            return _first.Reader;
        if (_other?.Index != index)
        {
            _other?.File.Dispose();
            _other = null;
            _other = Open(index);
        }

        var reader = _other.Reader;
        if (reader.Shape != Shape)
            throw _other.File.Error($"it has {reader.Shape}, and {Name(0)} {Shape}; give all the folder's files one size");
        if (_ends[index] != 0 && reader.Slots != _ends[index] - Start(index))
            throw _other.File.Error("it changed while the folder was being read; start again");
        return reader;
    }

    private Member Open(int index)
    {
        var file = InputFile.Open(_folder.Slots[index]);
        try
        {
            var reader = FileFormats.OpenChannels(file, _options, _settings, inFolder: true);
            return reader is RecordingReader
                ? throw file.Error("a recording brings its own settings, so it is not read as part of a folder; name the file")
                : new(index, file, reader);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    private sealed record Member(int Index, InputFile File, ISlotReader Reader);
}
