using System.Globalization;

namespace BsPipeline.Csi;

/// <summary>One direction between two nodes of a Q-D scenario.</summary>
/// <param name="Nodes">Its ends.</param>
/// <param name="Steps">Reads its rays for a carrier in hertz.</param>
/// <param name="HasMoreArrays">True when its nodes have other arrays than the first ones, which it joins.</param>
internal sealed record QdLink((int Tx, int Rx) Nodes, Func<double, List<Ray[]>> Steps, bool HasMoreArrays = false)
{
    /// <summary>In seconds, decibels, radians and degrees. Elevations are measured from the zenith.</summary>
    public static string[] Quantities { get; } = ["Delay", "Gain", "Phase", "AODEL", "AODAZ", "AOAEL", "AOAAZ"];

    /// <summary>From a step's values as [quantity][ray].</summary>
    public static Ray[] Rays(double[][] values, double carrier) =>
    [
        .. values[0].Select((delay, i) => new Ray(
            Complex.FromPolarCoordinates(double.Exp10(values[1][i] / 20), values[2][i] - Math.Tau * carrier * delay),
            new(double.DegreesToRadians(values[4][i]), double.DegreesToRadians(values[3][i])),
            new(double.DegreesToRadians(values[6][i]), double.DegreesToRadians(values[5][i])),
            0,
            delay)),
    ];
}

/// <summary>Makes a cell of the links of NIST's Q-D model, in whichever form they were written.</summary>
internal static class QdScenario
{
    private const string SettingsFile = "paraCfgCurrent.txt";

    /// <summary>Where a scenario's folder, or its Output folder, keeps the trace; null for any other folder.</summary>
    public static string? TracesIn(string folder) => Array.Find(
        [Path.Combine(folder, "Output", "Ns3", "QdFiles"), Path.Combine(folder, "Ns3", "QdFiles")], Directory.Exists);

    public static TraceReader Open(
        InputPath input, DirectoryInfo folder, List<QdLink> links, string[] doubts, ChannelFileOptions reading, Settings settings)
    {
        var options = reading.Trace;
        var names = settings.Section(nameof(reading.Trace));
        names.Require(
            options.TracerPowerDbm is null, nameof(options.TracerPowerDbm), "set", "a Q-D trace holds gains, so leave it out");
        names.Defined(nameof(options.QdPhase), options.QdPhase ?? default);
        string[] parameters = ParametersIn(folder);
        double carrier = options.CarrierGhz * 1e9 ?? Parameter(parameters, "carrierFrequency", 1e6, 1e13)
            ?? throw input.Error($"a Q-D trace's phases depend on the carrier; give {names[nameof(options.CarrierGhz)]}");
        if (links.CountBy(link => link.Nodes).FirstOrDefault(same => same.Value > 1) is { Value: > 1, Key: var (from, to) })
            throw input.Error($"the link from node {from} to node {to} is in it twice; remove one");

        int[] senders = [.. links.Select(link => link.Nodes.Tx).Distinct().Order()];
        int station = options.BaseStation ?? senders.FirstOrDefault();
        if (!senders.Contains(station))
        {
            string flag = names[nameof(options.BaseStation)];
            throw input.Error($"it has no link from node {station}; set {flag} to one of its {senders.Length} senders");
        }

        var downlinks = links.Where(link => link.Nodes.Tx == station).ToDictionary(link => link.Nodes.Rx);
        var users = LinkList.Choose(input, [.. downlinks.Keys.Order()], options.Links, names);
        var rays = users.ConvertAll(user => downlinks[user].Steps(carrier));
        var trace = new RayTrace($"a Q-D trace from node {station}", users, rays, carrier)
        {
            Doubts = [.. doubts, .. Omissions()],
            StepSeconds = Parameter(parameters, "totalTimeDuration", 0, 1e9)
                / Parameter(parameters, "numberOfTimeDivisions", 0, 1e9),
        };
        return new(input, QdPhases.Settle(trace, options.QdPhase, names[nameof(options.QdPhase)]), reading, settings);

        // The file does not say which nodes are base stations. A link back to the one in use is only its uplink.
        IEnumerable<string> Omissions()
        {
            int[] others = [.. links.Where(link => link.Nodes.Tx != station && link.Nodes.Rx != station)
                .Select(link => link.Nodes.Tx).Distinct().Order()];
            if (options.BaseStation is null && others.Length > 0)
            {
                string nodes = others.Length > 8 ? $"{others[0]} to {others[^1]}" : string.Join(", ", others);
                yield return $"Node {station} is taken as the only base station, "
                    + $"and the links from other nodes ({nodes}) are not read; "
                    + $"choose it with {names[nameof(options.BaseStation)]} and its users with {names[nameof(options.Links)]}.";
            }

            if (options.BlocksPerStep is not null)
                yield return $"{names[nameof(options.BlocksPerStep)]} has no effect, because a Q-D trace has its own steps.";
            if (users.Any(user => downlinks[user].HasMoreArrays))
                yield return "Some nodes have several arrays, and only the first of each is read.";
        }
    }

    /// <summary>The words of the scenario's settings; none if it has no such file.</summary>
    private static string[] ParametersIn(DirectoryInfo folder)
    {
        // A scenario has its trace in Output/Ns3/QdFiles, and its settings in Input.
        string path = Path.Combine(folder.FullName, SettingsFile);
        if (!File.Exists(path) && folder.Parent?.Parent is { Name: "Output", Parent: { } scenario })
            path = Path.Combine(scenario.FullName, "Input", SettingsFile);
        if (new FileInfo(path) is not { Exists: true, Length: < 1 << 16 })
            return [];
        using var file = InputFile.Open(path);
        using var text = TextInput.Open(file);
        return text.ReadToEnd().Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
    }

    private static double? Parameter(string[] words, string name, double above, double below)
    {
        string? text = words.SkipWhile(word => word != name).ElementAtOrDefault(1);
        bool isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value);
        return isNumber && value > above && value < below ? value : null;
    }
}
