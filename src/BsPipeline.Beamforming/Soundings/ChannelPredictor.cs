namespace BsPipeline.Beamforming;

/// <summary>
/// Replaces stale CSI by a forecast from each user's last two frames, with taps learnt by least squares. A user's forecast
/// is used only while it has been pointing clearly better than the stale CSI; otherwise that user's CSI is left as it is.
/// It allocates nothing and is not thread-safe.
/// </summary>
public sealed class ChannelPredictor
{
    /// <summary>The furthest that it looks ahead, in slots.</summary>
    internal const int MaxSlotsAhead = 16;

    // Forecasts are judged through a combiner of this many streams.
    private const int Streams = 2;

    private readonly CsiStore _store;
    private readonly float[] _errorVariances;

    /// <summary>
    /// Creates a predictor for CSI that is <paramref name="slotsAhead"/> slots old, 1 to 16, when its beams are applied.
    /// </summary>
    /// <exception cref="BadInputException">A size is impossible, or needs more memory than is available.</exception>
    public ChannelPredictor(CsiShape shape, SamplePrecision precision, int slotsAhead)
    {
        shape.Validate(Settings.Plain);
        Settings.Plain.InRange(nameof(slotsAhead), slotsAhead, 1, MaxSlotsAhead);
        _store = new(new(shape, Streams, precision, new(), slotsAhead, Predicts: true));
        _errorVariances = new float[Limits.Users];
    }

    /// <summary>Changes the frame's samples in place. A slot number that goes back starts a user's history over.</summary>
    /// <returns>The number of users whose CSI was replaced.</returns>
    public int Predict(CsiFrame frame)
    {
        ArgumentNullException.ThrowIfNull(frame);
        frame.ErrorVariances.CopyTo(_errorVariances);
        int replaced = _store.Refine(frame);
        _errorVariances.AsSpan(0, frame.Users).CopyTo(frame.ErrorVariances);
        frame.Stamps.Clear();
        return replaced;
    }
}
