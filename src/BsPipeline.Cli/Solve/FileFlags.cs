namespace BsPipeline.Cli;

/// <summary>The flags that say how to read a channel file.</summary>
internal sealed class FileFlags
{
    private readonly Option<string?> _axes = Flags.Text(
        "--axes", "LIST", "The array's axes from slot, subband, user, rx, tx, reim and _ (take the first entry), or sionna, deepmimo, quadriga or matlab.");

    private readonly Option<string?> _variable = Flags.Text("--variable", "NAME", "The array to read, when several could be channels.");
    private readonly Option<bool> _normalize = Flags.Switch("--normalize", "Scale the whole file to unit mean element power.");
    private readonly Option<bool> _uplink = Flags.Switch("--uplink", "The file holds reciprocal uplink estimates; transpose them.");
    private readonly Option<int?> _subbands = Flags.Whole("--subbands", "Keep this many evenly spaced subcarriers, or make this many from a ray trace.");

    // Each of these sets the trace option of the same name.
    private readonly Option<string?>[] _trace =
    [
        Flags.Text("--tx-array", "RxC", "Ray traces: the base station's array; 8x8 by default."),
        Flags.Text("--rx-array", "RxC", "Ray traces: each user's array; 4x4 by default."),
        Flags.Text("--tx-azimuth", "X", "Ray traces: where the base station faces, in degrees from +x."),
        Flags.Text("--tx-tilt", "X", "Ray traces: its downward tilt in degrees."),
        Flags.Text("--rx-azimuth", "X", "Ray traces: where the users face."),
        Flags.Text("--carrier-ghz", "X", "Ray traces: the carrier."),
        Flags.Text("--span-mhz", "X", "Ray traces: the width of all subbands; 100 by default."),
        Flags.Text("--base-station", "N", "Q-D traces: the node that sends; the lowest by default."),
        Flags.Text("--links", "LIST", "Ray traces: the users, such as 1,3,5-8."),
        Flags.Text("--blocks-per-step", "N", "InSite traces: the blocks that make one time step."),
        Flags.Text("--slots-per-step", "N", "Ray traces: slots between two steps, with each ray's Doppler."),
    ];

    public IEnumerable<Option> All => [_axes, _variable, _normalize, _uplink, _subbands, .. _trace];

    /// <summary>Opens a file, says how it was understood, and warns if that looks wrong.</summary>
    public static ChannelFile Open(string path, ChannelFileOptions options)
    {
        var file = ChannelFile.Open(path, options, Flags.Names);
        Output.Facts([("file  ", file.Description)]);
        ChannelChecks.WarnOfShape(file, Flags.Names);
        return file;
    }

    public ChannelFileOptions Read(ParseResult parsed)
    {
        var options = new ChannelFileOptions
        {
            Axes = parsed.GetValue(_axes),
            Variable = parsed.GetValue(_variable),
            Normalize = parsed.GetValue(_normalize),
            Uplink = parsed.GetValue(_uplink),
            Subbands = parsed.GetValue(_subbands),
        };
        Flags.Bind(parsed, _trace, options.Trace);
        return options;
    }
}
