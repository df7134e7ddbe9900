using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace BsPipeline.Research;

/// <summary>
/// All that decides the results of a journal's trials: the user's settings, the channel file's contents, and the revisions of the
/// code. Whatever changes a trial's result must raise one of those revisions.
/// </summary>
internal sealed class JournalIdentity(JsonElement settings)
{
    private const string FileKey = "File", LinkModelKey = "LinkModel";

    private static readonly string[] RevisionKeys = ["Engine", LinkModelKey];

    private static readonly JsonSerializerOptions Json =
        new() { Converters = { new JsonStringEnumConverter() }, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault };

    public JsonElement Settings => settings;

    /// <summary>What its parts' names begin with.</summary>
    public string Fingerprint { get; } =
        Convert.ToHexStringLower(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(settings)))[..12];

    /// <summary>The digest of its channel file; empty without one.</summary>
    public string File => Text(FileKey);

    /// <summary>False for a sweep, and for a simulation whose link looked only at each subband's middle.</summary>
    public bool RatesWholeCarrier => Text(LinkModelKey).Length > 0;

    /// <summary>What is 0, false or null is left out, so that a new setting does not orphan older journals.</summary>
    public static JournalIdentity Of<TSettings>(TSettings essence) => new(JsonSerializer.SerializeToElement(essence, Json));

    /// <summary>
    /// The engine in which any of these beamformers last changed. It is 0 for the first, as journals of that one do not name it.
    /// </summary>
    public static int EngineOf(IEnumerable<BeamformerOptions> beamformers) =>
        beamformers.Select(EngineChanges.Last).Where(engine => engine > 1).DefaultIfEmpty().Max();

    public bool HasRevisionsOf(JournalIdentity other) => RevisionKeys.All(key => Text(key) == other.Text(key));

    /// <summary>Whether a user asked for the same in both, whatever the code and the file's contents were.</summary>
    public bool HasSettingsOf(JournalIdentity other) => JsonNode.DeepEquals(AsAsked(), other.AsAsked());

    private string Text(string key) => settings.TryGetProperty(key, out var value) ? value.ToString() : "";

    private JsonObject AsAsked()
    {
        var asked = JsonObject.Create(settings)!;
        Array.ForEach(RevisionKeys, key => asked.Remove(key));
        asked[FileKey] = File.Length > 0;

        // A simulation sets this itself.
        (asked["Emulator"] as JsonObject)?.Remove(nameof(EmulatorOptions.TruthEverySlots));
        return asked;
    }
}
