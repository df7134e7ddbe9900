using System.Text;

namespace BsPipeline.IO;

/// <summary>The one place where text files are decoded: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.</summary>
internal static class TextInput
{
    /// <summary>Bytes that are not valid become U+FFFD, which can only matter in comments and titles.</summary>
    public static TextReader Open(InputFile file)
    {
        // Text starts with ASCII, so without a mark a zero byte gives UTF-16 and its order away.
        var encoding = file.Bytes.ReadUpTo(0, 2) switch
        {
            [not 0, 0] => Encoding.Unicode,
            [0, not 0] => Encoding.BigEndianUnicode,
            _ => Encoding.UTF8,
        };
        file.Stream.Position = 0;
        return new StreamReader(file.Stream, encoding, detectEncodingFromByteOrderMarks: true, 1 << 16, leaveOpen: true);
    }

    /// <summary>Enough of the text to tell its format by.</summary>
    public static string Start(InputFile file)
    {
        char[] start = new char[4096];
        using var text = Open(file);
        return new(start, 0, text.ReadBlock(start));
    }
}
