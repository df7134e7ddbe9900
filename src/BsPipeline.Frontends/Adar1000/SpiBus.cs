using System.Buffers;
using System.Globalization;
using System.Text.Unicode;

namespace BsPipeline.Frontends;

/// <summary>Takes SPI transactions, a slot's worth at a time.</summary>
internal interface ISpiBus : IDisposable
{
    bool IsLive { get; }

    /// <summary>Says what the words are for: a slot, which has a number, or something else.</summary>
    void Begin(string purpose, long? slot = null)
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
/// A text file: "# start", "# slot N" or "# mute", then a line of three hexadecimal bytes per transaction,
/// with "# select N" where that changes.
/// </summary>
internal sealed class SpiLog(string path) : ISpiBus
{
    private readonly OutputFile _file = OutputFile.Growing(path);
    private readonly ArrayBufferWriter<byte> _text = new(1 << 16);
    private int _select;

    public bool IsLive => false;

    public void Begin(string purpose, long? slot = null)
    {
        _text.ResetWrittenCount();
        _select = 0;
        var line = _text.GetSpan(64);
        _ = slot is { } number
            ? Utf8.TryWrite(line, CultureInfo.InvariantCulture, $"# {purpose} {number}\n", out int length)
            : Utf8.TryWrite(line, $"# {purpose}\n", out length);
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
