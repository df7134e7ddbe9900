using System.Text;
using System.Text.Json;

namespace BsPipeline.Csi;

/// <summary>
/// NIST's Q-D output: a JSON object per link, with each ray quantity as [time][ray]. The first array of each node is used.
/// </summary>
internal static class QdTrace
{
    private static readonly string[] ArrayKeys = ["PAA_TX", "PAA_RX"];

    public static ISlotReader? TryOpen(InputFile file, ChannelFileOptions options, Settings settings)
    {
        if (TextInput.Start(file).AsSpan().TrimStart() is not (['{' or '[', ..] or ['/', '/' or '*', ..]))
            return null;
        RayTrace.RequireSmall(file);
        var links =
            from link in Objects(file)
            group link by (Tx: Node(file, link, "TX"), Rx: Node(file, link, "RX")) into arrays
            from first in arrays
            where ArrayKeys.All(key => !first.ContainsKey(key) || Node(file, first, key) == 0)
            select new QdLink(arrays.Key, carrier => Steps(file, first, arrays.Key.Rx, carrier), arrays.Count() > 1);
        return QdScenario.Open(file, new FileInfo(file.Path).Directory!, [.. links], [], options, settings);
    }

    private static List<Dictionary<string, JsonElement>> Objects(InputFile file)
    {
        using var text = TextInput.Open(file);
        var syntax = new JsonReaderOptions
        {
            AllowMultipleValues = true,
            AllowTrailingCommas = true,
            CommentHandling = JsonCommentHandling.Skip,
        };
        var reader = new Utf8JsonReader(Encoding.UTF8.GetBytes(text.ReadToEnd()), syntax);
        var objects = new List<Dictionary<string, JsonElement>>();
        try
        {
            while (reader.Read())
            {
                var value = JsonElement.ParseValue(ref reader);
                foreach (var link in value.ValueKind == JsonValueKind.Array ? [.. value.EnumerateArray()] : new[] { value })
                {
                    objects.Add(link.EnumerateObject().DistinctBy(p => p.Name, StringComparer.OrdinalIgnoreCase)
                        .ToDictionary(p => p.Name, p => p.Value, StringComparer.OrdinalIgnoreCase));
                }
            }
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException)
        {
            string where = e is JsonException json ? $" at line {json.LineNumber + 1}" : "";
            throw file.Error($"it is not whole JSON objects{where}, so it may be truncated; write it again", e);
        }

        return objects;
    }

    private static int Node(InputFile file, Dictionary<string, JsonElement> link, string key) =>
        link.TryGetValue(key, out var value) && Number(value) is >= 0 and < int.MaxValue and var node && node == (int)node
            ? (int)node
            : throw file.Error($"it is JSON but not a Q-D trace, because an object has no node number {key}; give qdOutput.json");

    private static double Number(JsonElement value) =>
        value.ValueKind == JsonValueKind.Number && value.TryGetDouble(out double number) ? number : double.NaN;

    private static List<Ray[]> Steps(InputFile file, Dictionary<string, JsonElement> link, int user, double carrier)
    {
        var tables = QdLink.Quantities
            .Select(name => link.TryGetValue(name, out var value)
                ? Table(value)
                : throw file.Damaged($"the link to node {user} has no {name}"))
            .ToList();
        if (tables.Any(table => !table.Select(step => step.Length).SequenceEqual(tables[0].Select(step => step.Length))))
            throw file.Damaged($"the link to node {user} has lists of different lengths");
        if (tables.Any(table => table.Any(step => !step.All(double.IsFinite))))
            throw file.Damaged($"the link to node {user} has a value that is not a number");
        return [.. tables[0].Select((_, step) => QdLink.Rays([.. tables.Select(table => table[step])], carrier))];

        // MATLAB writes a list of one as a bare number, and a single step as a bare list.
        static double[][] Table(JsonElement value) =>
            value.ValueKind == JsonValueKind.Array && value.EnumerateArray().Any(step => step.ValueKind == JsonValueKind.Array)
            ? [.. value.EnumerateArray().Select(Row)]
            : [Row(value)];

        static double[] Row(JsonElement value) =>
            value.ValueKind == JsonValueKind.Array ? [.. value.EnumerateArray().Select(Number)] : [Number(value)];
    }
}
