namespace BsPipeline.Csi;

/// <summary>The built-in sources. The first that matches is taken.</summary>
internal static class SourceKinds
{
    private const string Key = "Source";

    private static readonly SourceKind[] Registry =
    [
        new EmulatorKind(),
        new FileKind(),
        new NetworkKind(),
    ];

    public static SourceKind? Find(string text) => Registry.FirstOrDefault(kind => kind.Matches(text));

    public static SourceKind Of(string text) =>
        Find(text) ?? throw new BadInputException($"{Key} is '{text}'; choose {Forms(_ => true)}.");

    public static string? FileOf(string text) => Find(text)?.FileRead(text);

    /// <summary>How the chosen kinds are written, as a list in a sentence.</summary>
    public static string Forms(Func<SourceKind, bool> chosen) =>
        Wording.AnyOf(Registry.Where(chosen).SelectMany(kind => kind.Forms));
}
