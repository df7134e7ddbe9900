namespace BsPipeline.Csi;

/// <summary>An order in which people save channels, fitted to an array.</summary>
/// <param name="Axes">Its meanings in the downlink. It may have more or fewer than the array has axes.</param>
/// <param name="Weight">How common it is among files of this kind and name.</param>
/// <param name="Preset">The preset that it is, if any.</param>
/// <param name="Uplink">True when the users send.</param>
/// <param name="Tool">The preset of the tool that it comes from, if any.</param>
internal sealed record Convention(Axis[] Axes, double Weight, string? Preset, bool Uplink, string? Tool);

/// <summary>The orders in which people save channels.</summary>
internal static class Conventions
{
    private const double Named = 20, Unusual = 0.1;

    // With their weights for arrays from Python and from MATLAB.
    private static readonly (string Axes, double Python, double Matlab, string? Tool)[] Orders =
    [
        (AxisPresets.Sionna, 10, 5, AxisPresets.Sionna),
        (AxisPresets.DeepMimo, 0.25, 0.1, AxisPresets.DeepMimo),
        ("station,user,rx,tx,subband", 0.1, 0.03, AxisPresets.DeepMimo),
        ("user,tx,subband", 0.1, 0.1, AxisPresets.DeepMimo),
        (AxisPresets.Quadriga, 0.02, 0.4, AxisPresets.Quadriga),
        (AxisPresets.NrCdl, 0.02, 0.4, AxisPresets.NrCdl),
        (AxisPresets.Matlab, 0.05, 1, AxisPresets.Matlab),
        ("user,rx,tx", 1, 0.3, null),
        ("slot,user,rx,tx", 1, 0.3, null),
        ("slot,subband,user,rx,tx", 3, 0.5, null),
        ("slot,user,rx,tx,subband", 0.3, 0.1, null),
        ("slot,user,subband,rx,tx", 0.1, 0.03, null),
        ("rx,tx,subband,user,slot", 0.02, 0.2, null),
        ("slot,user,tx", 0.5, 0.3, null),
        ("slot,tx,user", 0.15, 0.1, null),
        ("user,tx,slot", 0.05, 0.3, null),
        ("tx,user,slot", 0.05, 0.3, null),
        ("user,tx", 1, 0.7, null),
        ("tx,user", 0.3, 0.7, null),
    ];

    public static List<Convention> For(StoredArray array, NameClues names, ChannelFileOptions options)
    {
        var orders = names.SpeltOrder is { } spelt ? [.. Orders, (spelt, Named * Named, Named * Named, null)] : Orders;
        bool usuallyUplink = options.Uplink || names.SaysUplink;
        return
        [
            .. from order in orders
               from uplink in (bool[])[false, true]
               let preset = AxisPresets.Find(order.Axes)
               where preset != AxisPresets.Sionna || array.Shape.Length > 5
               let stored = AxisMap.Fit(array, order.Axes, uplink, options.Trace.BaseStation is not null, "")
               where stored.Contains(Axis.Tx) && (!uplink || stored.Contains(Axis.Rx))
               let weight = (array.IsMatlab ? order.Matlab : order.Python)
                   * (order.Tool is { } tool && names.Mention(tool) ? Named : 1)
                   * (uplink == usuallyUplink ? 1 : Unusual)
               let downlink = new AxisMap(stored, array.Shape).TransposedIf(uplink)
               select new Convention(downlink.Axes, weight, preset, uplink, order.Tool),
        ];
    }
}
