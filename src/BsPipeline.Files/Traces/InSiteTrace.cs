using System.Globalization;

namespace BsPipeline.Csi;

/// <summary>
/// Wireless InSite exports: blocks separated by &lt;ue&gt;, with a ray per line as phase, delay, power in dBm, then azimuth and
/// elevation of arrival and of departure. The phase includes the propagation, and the power the tracer's own.
/// </summary>
internal static class InSiteTrace
{
    private const string Separator = "<ue>";
    private const int Fields = 7;

    /// <summary>By a separator, or else by a ray on one of the first two lines and no CSV header.</summary>
    public static bool Recognises(string start)
    {
        if (start.Contains(Separator, StringComparison.OrdinalIgnoreCase))
            return true;
        var firstLines = start.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries).Take(2);
        return firstLines.Any(line => Numbers(line) is [_, > 0 and < 1e-3, < 0, _, _, _, _])
            && !start.Contains("tx", StringComparison.OrdinalIgnoreCase);
    }

    public static ISlotReader? TryOpen(InputFile file, ChannelFileOptions options, Settings settings)
    {
        if (!Recognises(TextInput.Start(file)))
            return null;
        var names = settings.Section(nameof(options.Trace));
        string doubt = "InSite's powers include the tracer's own transmit power, which is taken to be 0 dBm; "
            + $"give {names[nameof(TraceOptions.TracerPowerDbm)]}, which is often 30.";
        bool isInDoubt = options is { Normalize: false, Trace.TracerPowerDbm: null };
        List<string> doubts = isInDoubt ? [doubt] : [];
        if (options.Trace.BaseStation is not null)
            doubts.Add($"{names[nameof(TraceOptions.BaseStation)]} has no effect, because an InSite trace has only one.");
        var trace = Read(file, options.Trace, names) with { Doubts = doubts };
        return new TraceReader(file, trace, options, settings);
    }

    public static RayTrace Read(InputFile file, TraceOptions options, Settings settings)
    {
        RayTrace.RequireSmall(file);
        settings.Require(options.QdPhase is null, nameof(options.QdPhase), "set", "this is not a Q-D trace, so leave it out");
        settings.InRange(nameof(options.TracerPowerDbm), options.TracerPowerDbm ?? 0, -100, 100);
        var blocks = Blocks(file, options.TracerPowerDbm ?? 0);
        string flag = settings[nameof(options.BlocksPerStep)];
        if (options is { BlocksPerStep: null, Links: null } && blocks.Count > Limits.Users)
        {
            throw file.Error($"its {blocks.Count} blocks could be places or time steps; "
                + $"say with {flag} how many make one step, or pick users with {settings[nameof(options.Links)]}");
        }

        int perStep = options.BlocksPerStep ?? blocks.Count;
        if (perStep < 1 || blocks.Count % perStep != 0)
        {
            throw file.Error(
                $"its {blocks.Count} blocks are not whole steps of {perStep}; check {flag}, and that the file is not truncated");
        }

        var links = LinkList.Choose(file, [.. Enumerable.Range(0, perStep)], options.Links, settings);
        var steps = blocks.Chunk(perStep).ToList();
        var raysByLink = links.Select(link => steps.Select(step => step[link]).ToList());
        return new("a Wireless InSite trace", links, [.. raysByLink], options.CarrierGhz * 1e9);
    }

    private static List<Ray[]> Blocks(InputFile file, double tracerDbm)
    {
        using var text = TextInput.Open(file);
        List<Ray[]> blocks = [];
        List<Ray> rays = [];
        bool begun = false;
        for (int number = 1; text.ReadLine()?.Trim().Trim('\uFEFF', '\x1A') is { } line; number++)
        {
            if (line.Equals(Separator, StringComparison.OrdinalIgnoreCase))
            {
                // An empty block is a user without a path, except before the first separator.
                if (begun)
                    blocks.Add([.. rays]);
                begun = true;
                rays = [];
            }
            else if (Numbers(line) is { Length: Fields } x && x.All(double.IsFinite))
            {
                var gain = Complex.FromPolarCoordinates(double.Exp10((x[2] - tracerDbm) / 20), double.DegreesToRadians(x[0]));
                rays.Add(new(gain, From(x[5], x[6]), From(x[3], x[4]), 0, x[1]));
                begun = true;
            }
            else if (line.Length > 0 && !line.StartsWith('#') && (begun || Numbers(line).Count(double.IsFinite) > Fields / 2))
            {
                throw file.Error($"line {number} is neither {Separator} nor the {Fields} numbers of a ray, "
                    + "so it may be truncated; correct that line");
            }
        }

        return rays.Count > 0 ? [.. blocks, [.. rays]] : blocks;

        static Direction From(double azimuth, double elevation) =>
            new(double.DegreesToRadians(azimuth), double.DegreesToRadians(90 - elevation));
    }

    /// <summary>With spaces, tabs or semicolons between the fields, a comma is a decimal mark.</summary>
    private static double[] Numbers(string line)
    {
        string[] fields = line.Split([' ', '\t', ';', '\u00A0'], StringSplitOptions.RemoveEmptyEntries);
        fields = fields.Length == Fields && !fields[0].EndsWith(',') ? fields : line.Split(',');
        return [.. fields.Select(field => Number(field.Replace(',', '.').Replace('−', '-')))];

        static double Number(string text) =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double x) ? x : double.NaN;
    }
}
