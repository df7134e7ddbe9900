namespace BsPipeline.Csi;

/// <summary>A file in any of the <see cref="FileFormats"/>.</summary>
internal sealed class FileKind : SourceKind
{
    private const string Prefix = "file:";

    public override IEnumerable<string> Forms => [$"{Prefix}PATH"];

    public override bool BringsShape => true;

    /// <summary>The source that reads a path.</summary>
    public static string For(string path) => Prefix + path;

    public override bool Matches(string text) =>
        text.Length > Prefix.Length && text.StartsWith(Prefix, StringComparison.OrdinalIgnoreCase);

    public override string FileRead(string text) => text[Prefix.Length..];

    public override ICsiSource Open(SourceRequest request)
    {
        var file = ChannelFile.Open(FileRead(request.Text), request.File, Settings.Plain.Section(nameof(request.File)));
        file.Loop = request.Loop;
        if (request.Emulator.UplinkSnrDb is not null)
            file.Noise = new(file.Shape, request.Precision, request.Emulator.UplinkVariance, request.Emulator.Seed);
        return file;
    }
}
