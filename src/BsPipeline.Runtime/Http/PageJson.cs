using System.Text.Json;

namespace BsPipeline.Runtime;

/// <summary>Every fractional number of /state is written here. JSON has no NaN or infinity, so those become null.</summary>
internal static class PageJson
{
    public static void WriteRounded(this Utf8JsonWriter json, string name, double? value, int digits = 2)
    {
        json.WritePropertyName(name);
        WriteValue(json, value ?? double.NaN, digits);
    }

    public static void WriteRow(this Utf8JsonWriter json, params ReadOnlySpan<double> values)
    {
        json.WriteStartArray();
        foreach (double value in values)
            WriteValue(json, value, digits: 2);
        json.WriteEndArray();
    }

    public static double SecondsBetween(this TimeProvider time, long from, long to) =>
        Math.Max(0, time.GetElapsedTime(from, to).TotalSeconds);

    private static void WriteValue(Utf8JsonWriter json, double value, int digits)
    {
        if (double.IsFinite(value))
            json.WriteNumberValue(Math.Round(value, digits));
        else
            json.WriteNullValue();
    }
}
