using System.Buffers;
using System.Globalization;
using System.Text.Unicode;

namespace BsPipeline.Frontends;

/// <summary>Takes SPI transactions, a slot's worth at a time.</summary>
internal interface ISpiBus : IDisposable
{
    bool IsLive { get; }

    /// <summary>No slot means muting.</summary>
    void Begin(long? slot)
    {
    }

    void Write(int select, ReadOnlySpan<byte> word);

    void End()
    {
    }

    void Complete()
    {
    }
}

/// <summary>
/// A text file: "# slot N" or "# mute", then a line of three hexadecimal bytes per transaction,
/// with "# select N" where that changes.
/// </summary>
internal sealed class SpiLog(string path) : ISpiBus
{
    private readonly OutputFile _file = OutputFile.Growing(path);
    private readonly ArrayBufferWriter<byte> _text = new(1 << 16);
    private int _select;

    public bool IsLive => false;

    public void Begin(long? slot)
    {
        _text.ResetWrittenCount();
        _select = 0;
        var line = _text.GetSpan(64);
        _ = slot is { } number
            ? Utf8.TryWrite(line, CultureInfo.InvariantCulture, $"# slot {number}\n", out int length)
            : Utf8.TryWrite(line, $"# mute\n", out length);
        _text.Advance(length);
    }

    public void Write(int select, ReadOnlySpan<byte> word)
    {
        int length = 0;
        if (select != _select)
            Utf8.TryWrite(_text.GetSpan(64), CultureInfo.InvariantCulture, $"# select {_select = select}\n", out length);
        _text.Advance(length);
        Utf8.TryWrite(_text.GetSpan(64), CultureInfo.InvariantCulture, $"{word[0]:X2} {word[1]:X2} {word[2]:X2}\n", out length);
        _text.Advance(length);
    }

    public void End() => _file.Append(_text.WrittenSpan);

    public void Complete() => _file.Commit();

    public void Dispose() => _file.Dispose();
}

/// <summary>
/// Devices such as Linux's spidev, where each write is one transaction. {select} in the path stands for the line's number.
/// </summary>
internal sealed class SpiDevices : ISpiBus
{
    public const string Placeholder = "{select}";

    private readonly Dictionary<int, OutputFile> _devices = [];

    public SpiDevices(string path, IReadOnlyCollection<int> selects)
    {
        if (selects.Count > 1 && !path.Contains(Placeholder, StringComparison.Ordinal))
        {
            throw new BadInputException(
                $"The ADAR1000 map has {selects.Count} chip-select lines but {path} is one device; "
                + $"put {Placeholder} where their numbers go.");
        }

        try
        {
            foreach (int select in selects)
            {
                string device = path.Replace(Placeholder, $"{select}", StringComparison.Ordinal);
                _devices[select] = OutputFile.IsDevice(device)
                    ? OutputFile.Growing(device)
                    : throw new BadInputException($"{device} is not a device; check the path and the SPI driver.");
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public bool IsLive => true;

    public void Write(int select, ReadOnlySpan<byte> word) => _devices[select].Stream.Write(word);

    public void Dispose()
    {
        foreach (var device in _devices.Values)
            device.Dispose();
    }
}
