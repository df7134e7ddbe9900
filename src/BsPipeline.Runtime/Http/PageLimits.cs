using System.Numerics;
using System.Text.Json;

namespace BsPipeline.Runtime;

/// <summary>What the page shows of the transmit limits beside a beam.</summary>
internal sealed class PageLimits(BeamformerOptions options)
{
    // More marks would hide the beam.
    private const int MaxRows = 16;

    public Complex[] ProtectedRows { get; } = [.. LimitRules.ProtectedRows(options).Take(MaxRows * options.TxAntennas)];

    public void WriteLoads(Utf8JsonWriter json, in TransmitLoads loads)
    {
        if (!options.HasLimits)
            return;

        json.WriteStartObject("loads");
        for (int i = 0; i < LoadTotals.Names.Count; i++)
        {
            if (loads[i] > 0)
                json.WriteRounded(LoadTotals.Names[i], loads[i]);
        }

        json.WriteRounded("power_given_up", loads.PowerGivenUp);
        json.WriteEndObject();
    }
}
