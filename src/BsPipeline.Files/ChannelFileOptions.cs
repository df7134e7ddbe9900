namespace BsPipeline.Csi;

/// <summary>How to read a channel file.</summary>
public sealed record ChannelFileOptions
{
    /// <summary>
    /// The array's axes as its own tool shows them, from slot, subband, user, rx, tx, reim, station and _ (take the first entry),
    /// separated by commas; or sionna, deepmimo, quadriga, nrcdl or matlab. Null goes by the rank.
    /// </summary>
    public string? Axes { get; set; }

    /// <summary>The array to read if several could be channels: a name, a cell such as H{2}, or REAL+IMAGINARY.</summary>
    public string? Variable { get; set; }

    /// <summary>True to scale the whole file to unit mean element power.</summary>
    public bool Normalize { get; set; }

    /// <summary>
    /// True for a reciprocal uplink estimate, whose rx axis is the base station's. It is transposed, not conjugated.
    /// </summary>
    public bool Uplink { get; set; }

    /// <summary>Keeps this many evenly spaced subcarriers of an array, or makes this many subbands from a ray trace.</summary>
    public int? Subbands { get; set; }

    /// <summary>How a ray trace becomes channels.</summary>
    public TraceOptions Trace { get; set; } = new();

    /// <summary>
    /// Gives each slot the CSI of this many slots before, and keeps its own as the true channel for an emulated radio.
    /// </summary>
    public int CsiDelay { get; set; }

    /// <summary>
    /// True to read the true channel for a link: more frequencies than there can be subbands, and no null ones.
    /// </summary>
    internal bool ReadsWholeCarrier { get; init; }

    internal int MaxSubbands => ReadsWholeCarrier ? Limits.Frequencies : Limits.Subbands;
}
