using System.Globalization;
using System.Text;
using System.Text.Json;

namespace BsPipeline.Csi;

/// <summary>
/// NIST's Q-D output: a JSON object per link, with each ray quantity as [time][ray]. The first array of each node is used.
/// </summary>
internal static class QdTrace
{
    private const string SettingsFile = "paraCfgCurrent.txt";

    private static readonly string[] Quantities = ["Gain", "Phase", "Delay", "AODAZ", "AODEL", "AOAAZ", "AOAEL"];
    private static readonly string[] ArrayKeys = ["PAA_TX", "PAA_RX"];

    public static ISlotReader? TryOpen(InputFile file, ChannelFileOptions options, Settings settings)
    {
        if (TextInput.Start(file).AsSpan().TrimStart() is not (['{' or '[', ..] or ['/', '/' or '*', ..]))
            return null;
        return new TraceReader(file, Read(file, options.Trace, settings.Section(nameof(options.Trace))), options, settings);
    }

    public static RayTrace Read(InputFile file, TraceOptions options, Settings settings)
    {
        RayTrace.RequireSmall(file);
        settings.Require(
            options.TracerPowerDbm is null, nameof(options.TracerPowerDbm), "set", "a Q-D trace holds gains, so leave it out");
        settings.Defined(nameof(options.QdPhase), options.QdPhase ?? default);
        double carrier = options.CarrierGhz * 1e9 ?? CarrierBeside(file)
            ?? throw file.Error($"a Q-D trace's phases depend on the carrier; give {settings[nameof(options.CarrierGhz)]}");
        var links = new Dictionary<(int Tx, int Rx), Dictionary<string, JsonElement>>();
        foreach (var link in Objects(file))
        {
            var key = (Node(file, link, "TX"), Node(file, link, "RX"));
            if (ArrayKeys.All(array => !link.ContainsKey(array) || Node(file, link, array) == 0) && !links.TryAdd(key, link))
                throw file.Error($"the link from node {key.Item1} to node {key.Item2} is in it twice; remove one");
        }

        int[] senders = [.. links.Keys.Select(key => key.Tx).Distinct().Order()];
        int station = options.BaseStation ?? senders.FirstOrDefault();
        if (!senders.Contains(station))
        {
            string flag = settings[nameof(options.BaseStation)];
            throw file.Error($"it has no link from node {station}; set {flag} to one of its {senders.Length} senders");
        }

        var receivers = links.Keys.Where(key => key.Tx == station).Select(key => key.Rx).Order();
        var users = RayTrace.Choose(file, [.. receivers], options.Links, settings);
        var rays = users.Select(user => Steps(file, links[(station, user)], user, carrier));
        var trace = new RayTrace($"a Q-D trace from node {station}", users, [.. rays], carrier);
        return QdPhases.Settle(trace, options.QdPhase, settings[nameof(options.QdPhase)]);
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
        var tables = Quantities
            .Select(name => link.TryGetValue(name, out var value)
                ? Table(value)
                : throw file.Damaged($"the link to node {user} has no {name}"))
            .ToList();
        if (tables.Any(table => !table.Select(step => step.Length).SequenceEqual(tables[0].Select(step => step.Length))))
            throw file.Damaged($"the link to node {user} has lists of different lengths");
        if (tables.Any(table => table.Any(step => !step.All(double.IsFinite))))
            throw file.Damaged($"the link to node {user} has a value that is not a number");
        return [.. tables[0].Select((gains, t) => gains.Select((gain, i) => new Ray(
            Complex.FromPolarCoordinates(double.Exp10(gain / 20), tables[1][t][i] - Math.Tau * carrier * tables[2][t][i]),
            new(double.DegreesToRadians(tables[3][t][i]), double.DegreesToRadians(tables[4][t][i])),
            new(double.DegreesToRadians(tables[5][t][i]), double.DegreesToRadians(tables[6][t][i])),
            0,
            tables[2][t][i])).ToArray())];

        // MATLAB writes a list of one as a bare number, and a single step as a bare list.
        static double[][] Table(JsonElement value) =>
            value.ValueKind == JsonValueKind.Array && value.EnumerateArray().Any(step => step.ValueKind == JsonValueKind.Array)
            ? [.. value.EnumerateArray().Select(Row)]
            : [Row(value)];

        static double[] Row(JsonElement value) =>
            value.ValueKind == JsonValueKind.Array ? [.. value.EnumerateArray().Select(Number)] : [Number(value)];
    }

    private static double? CarrierBeside(InputFile trace)
    {
        // A scenario has its trace in Output/Ns3/QdFiles, and its settings in Input.
        var folder = new FileInfo(trace.Path).Directory!;
        string path = Path.Combine(folder.FullName, SettingsFile);
        if (!File.Exists(path) && folder.Parent?.Parent is { Name: "Output", Parent: { } scenario })
            path = Path.Combine(scenario.FullName, "Input", SettingsFile);
        if (new FileInfo(path) is not { Exists: true, Length: < 1 << 16 })
            return null;
        using var file = InputFile.Open(path);
        using var text = TextInput.Open(file);
        string? value = text.ReadToEnd().Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
            .SkipWhile(word => word != "carrierFrequency").ElementAtOrDefault(1);
        bool isNumber = double.TryParse(value, NumberStyles.Float, CultureInfo.InvariantCulture, out double hertz);
        return isNumber && hertz is > 1e6 and < 1e13 ? hertz : null;
    }
}
