using System.Text.Json;
using System.Text.Json.Serialization;

namespace BsPipeline.Beamforming;

/// <summary>The first frame of a recording: what is needed to read its beams and to compute them again.</summary>
internal sealed record RecordedSettings(BeamformerOptions Beamformer, SamplePrecision Precision, int VectorBits, bool HasCsi)
{
    private static readonly JsonSerializerOptions Json =
        new() { Converters = { new JsonStringEnumConverter() }, RespectNullableAnnotations = true };

    /// <summary>The engine that made the beams. Recordings that do not say are from engine 1.</summary>
    public int Engine { get; init; } = 1;

    public byte[] ToFrame() => WireHeader.Text(
        WireKind.Settings, JsonSerializer.SerializeToUtf8Bytes(this with { Engine = EngineChanges.Current }, Json));

    /// <summary>Null if the text is not such settings.</summary>
    public static RecordedSettings? Parse(ReadOnlySpan<byte> utf8)
    {
        try
        {
            return JsonSerializer.Deserialize<RecordedSettings>(utf8, Json);
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
