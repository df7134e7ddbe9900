using System.Text.Json;

namespace BsPipeline.Runtime;

/// <summary>The beam indices that the live page shows. An array with phase words at both ends adds nothing.</summary>
internal static class PageIndices
{
    public static void Write(Utf8JsonWriter json, BeamConfiguration beams)
    {
        if (!beams.Options.HasBeamIndices)
            return;
        json.WriteStartObject("indices");
        json.WriteNumber("sweep_beams", beams.Options.BeamSpace ? beams.TxCodebook!.Beams : 0);
        json.WriteBoolean("lacks_phases", beams.LacksPhases);
        json.WritePropertyName("tx");
        WriteList(json, beams.TxBeams);
        json.WriteStartArray("rx");
        for (int user = 0; user < beams.Users && !beams.RxBeams.IsEmpty; user++)
        {
            int count = beams.Status[user] == UserStatus.Served ? beams.RxChains : 0;
            WriteList(json, beams.RxBeams.Slice(user * beams.RxChains, count));
        }

        json.WriteEndArray();
        json.WriteEndObject();
    }

    private static void WriteList(Utf8JsonWriter json, ReadOnlySpan<ushort> indices)
    {
        json.WriteStartArray();
        foreach (ushort index in indices)
            json.WriteNumberValue(index);
        json.WriteEndArray();
    }
}
