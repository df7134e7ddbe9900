namespace BsPipeline.Csi;

/// <summary>
/// A file that has more frequencies than subbands, read at all of them for a link. They are taken to span the carrier evenly, and
/// a subband's CSI is the frequency nearest to its middle.
/// </summary>
internal sealed class WholeCarrierFile : IDisposable
{
    private const string PointsKey = "Link:FrequencyPoints";

    private readonly int[] _nearest;
    private CsiFrame? _middles;

    private WholeCarrierFile(ChannelFile file, Carrier carrier, int subbands)
    {
        int points = file.Shape.Subbands;
        File = file;
        Grid = carrier.Cut(subbands, points);
        _nearest = [.. Grid.Edges.Zip(Grid.Edges.Skip(1), (first, end) => (first + end) * points / (2 * carrier.Prbs))];
    }

    public ChannelFile File { get; }

    public CarrierGrid Grid { get; }

    /// <summary>Null if the file has no more than the subbands. A ray trace has every frequency.</summary>
    public static WholeCarrierFile? TryOpen(
        string path, ISlotReader ofSubbands, ChannelFileOptions options, Carrier carrier, Settings settings)
    {
        int subbands = ofSubbands.Shape.Subbands;
        bool isTrace = ofSubbands.ArrayRows is not null;
        if (!isTrace && options.Subbands is null)
            return null;
        Settings.Plain.Require(
            !(carrier.AskedPoints < subbands), PointsKey, carrier.AskedPoints,
            $"a file's {subbands} subbands are taken from those points, so give at least as many");
        options = options with
        {
            ReadsWholeCarrier = true,
            Subbands = isTrace ? carrier.Points : carrier.AskedPoints,
            Trace = isTrace ? options.Trace with { SpanMhz = carrier.OccupiedHertz / 1e6 } : options.Trace,
        };
        var file = OpenOrAdvise(path, options, new(name => name == nameof(options.Subbands) ? PointsKey : settings[name]));
        if (isTrace || file.Shape.Subbands > subbands)
            return new(file, carrier, subbands);
        file.Dispose();
        return null;
    }

    /// <summary>Fills the frame's subbands, and gives it the whole carrier. Only a frame's first time allocates.</summary>
    public void Read(long slot, CsiFrame frame)
    {
        var precision = frame.Precision.Floating();
        var whole = frame.WholeCarrier ??= CsiFrame.OfFrequencies(File.Shape, precision);
        whole.Begin(frame.Cell, slot, frame.NoisePower);
        File.Read(whole);
        frame.Users = whole.Users;
        whole.UserIds.CopyTo(frame.UserIds);
        if (whole.HasTruth)
        {
            frame.Fill(Middles(whole, whole.TrueBytes));
            frame.KeepAsTruth();
        }

        frame.Fill(Middles(whole, whole.Bytes));
    }

    public void Dispose() => File.Dispose();

    private static ChannelFile OpenOrAdvise(string path, ChannelFileOptions options, Settings settings)
    {
        try
        {
            return ChannelFile.Open(path, options, settings);
        }
        catch (BadInputException e) when (options.Subbands is null)
        {
            throw new BadInputException($"A link rates all of a file's frequencies, unless {PointsKey} is set: {e.Message}", e);
        }
    }

    private ChannelSamples Middles(CsiFrame whole, ReadOnlySpan<byte> samples)
    {
        _middles ??= new(whole.Shape with { Subbands = _nearest.Length }, whole.Precision);
        int length = samples.Length / whole.Shape.Subbands;
        for (int subband = 0; subband < _nearest.Length; subband++)
            samples.Slice(_nearest[subband] * length, length).CopyTo(_middles.Bytes[(subband * length)..]);
        return _middles.Estimate;
    }
}
