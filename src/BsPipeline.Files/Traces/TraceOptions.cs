namespace BsPipeline.Csi;

/// <summary>
/// How a ray trace becomes channels. Arrays are planar with half-wavelength spacing, and face along +x unless turned.
/// </summary>
public sealed record TraceOptions
{
    /// <summary>The base station's array as ROWSxCOLUMNS, or a number of elements.</summary>
    public string TxArray { get; set; } = "8x8";

    /// <summary>Each user's array.</summary>
    public string RxArray { get; set; } = "4x4";

    /// <summary>Where the base station's array faces, in degrees from +x toward +y.</summary>
    public double TxAzimuth { get; set; }

    /// <summary>How far it is tilted down, in degrees.</summary>
    public double TxTilt { get; set; }

    /// <summary>Where the users' arrays face, in degrees from +x toward +y.</summary>
    public double RxAzimuth { get; set; }

    /// <summary>
    /// The carrier. A Q-D trace may have it in a paraCfgCurrent.txt, beside it or in its scenario's Input folder.
    /// </summary>
    public double? CarrierGhz { get; set; }

    /// <summary>The width that the subbands share, if there are several.</summary>
    public double SpanMhz { get; set; } = 100;

    /// <summary>
    /// The base station: a Q-D node, a cell of DeepMIMO's MATLAB data set, or an entry of an array's station axis, from 0.
    /// </summary>
    public int? BaseStation { get; set; }

    /// <summary>Q-D: what the phases hold; null to tell from their values.</summary>
    public QdPhase? QdPhase { get; set; }

    /// <summary>InSite: the tracer's own transmit power, which is taken off the rays' powers; null for 0 dBm.</summary>
    public double? TracerPowerDbm { get; set; }

    /// <summary>
    /// The users, such as 1,3,5-8: Q-D's nodes, a CSV's numbers, or else an array's users or InSite's blocks within a step,
    /// counted from 0. Null for all.
    /// </summary>
    public string? Links { get; set; }

    /// <summary>InSite: how many consecutive blocks make one time step; null when the file has only one.</summary>
    public int? BlocksPerStep { get; set; }

    /// <summary>Slots from one of the trace's steps to the next. Between them each ray turns as its delay changes.</summary>
    public int SlotsPerStep { get; set; } = 1;
}
