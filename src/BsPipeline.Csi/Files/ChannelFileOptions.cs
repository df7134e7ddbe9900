namespace BsPipeline.Csi;

/// <summary>How to read a channel file.</summary>
public sealed record ChannelFileOptions
{
    /// <summary>
    /// The array's axes as its own tool shows them, from slot, subband, user, rx, tx, reim and _ (take the first entry),
    /// separated by commas. Null goes by the rank.
    /// </summary>
    public string? Axes { get; set; }

    /// <summary>The array to read, when the file has several that could be channels.</summary>
    public string? Variable { get; set; }

    /// <summary>True to scale the whole file to unit mean element power.</summary>
    public bool Normalize { get; set; }

    /// <summary>Gives each slot the CSI of this many slots before, and keeps its own as the true channel for an emulated radio.</summary>
    public int CsiDelay { get; set; }
}
