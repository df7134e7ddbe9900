namespace BsPipeline.Beamforming;

/// <summary>How users are sounded, and what is made of their soundings.</summary>
public sealed record SoundingOptions
{
    /// <summary>User u is sounded only where (slot + u) is a multiple of this, and when it is new.</summary>
    public int Every { get; set; } = 1;

    /// <summary>
    /// True to spend the same number of soundings on the users whom the pipeline asks for, and not on all in turn.
    /// </summary>
    public bool OnRequest { get; set; }

    /// <summary>True to filter the soundings' noise, and predict the channel between them.</summary>
    public bool Filter { get; set; }

    /// <summary>The error variance of CSI that brings none. It adds no error. With 0, the filter estimates it.</summary>
    public double ErrorVariance { get; set; }

    /// <summary>A user whose last sounding is older than this is left out; null for the radios' hold time.</summary>
    public long? MaxAgeSlots { get; set; }

    /// <summary>For the filter: the rows of the base station's planar array; null for the squarest array.</summary>
    public int? TxRows { get; set; }

    /// <summary>For the filter: the rows of a user's planar array; null for the squarest array.</summary>
    public int? RxRows { get; set; }

    /// <summary>Whether what is served can differ from what the source gave.</summary>
    internal bool ChangeSamples => Every > 1 || Filter;

    internal void Validate(Settings settings, CsiShape shape)
    {
        settings.InRange(nameof(Every), Every, 1, 1_000_000);
        settings.InRange(nameof(ErrorVariance), ErrorVariance, 0, 1e30);
        settings.InRange(nameof(MaxAgeSlots), MaxAgeSlots ?? Every, Every, 1e12);
        RequireRows(settings, nameof(TxRows), TxRows, shape.TxAntennas);
        RequireRows(settings, nameof(RxRows), RxRows, shape.RxAntennas);
    }

    private void RequireRows(Settings settings, string name, int? rows, int antennas)
    {
        if (rows is null)
            return;
        settings.Require(Filter, name, rows, $"only the filter uses it, so leave it out or set {settings[nameof(Filter)]}");
        settings.Require(rows > 0 && antennas % rows == 0, name, rows, $"give a number that divides the {antennas} antennas");
    }
}
