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

    // Every byte of a NaN.
    private const byte NotANumber = 0xFF;

    private readonly CsiShape _shape;
    private readonly SamplePrecision _precision;
    private readonly IPredictorEngine _engine;
    private readonly CsiFrame? _widened;

    /// <summary>
    /// Creates a predictor for CSI that is <paramref name="slotsAhead"/> slots old, 1 to 16, when its beams are applied.
    /// </summary>
    /// <exception cref="BadInputException">A size is impossible, or needs more memory than is available.</exception>
    public ChannelPredictor(CsiShape shape, SamplePrecision precision, int slotsAhead)
    {
        shape.Validate(Settings.Plain);
        Settings.Plain.InRange(nameof(slotsAhead), slotsAhead, 1, MaxSlotsAhead);
        _shape = shape;
        _precision = precision;
        _engine = MemoryGuard.Build("A predictor", shape, MemoryGuard.LowerShape,
            () => SimdDispatch.Create(precision == SamplePrecision.Double, new Factory(shape, slotsAhead)));
        if (precision == SamplePrecision.Int16)
            _widened = new(shape, SamplePrecision.Single);
    }

    /// <summary>Changes the frame in place. A gap in a user's slot numbers starts its history over.</summary>
    /// <returns>The number of users whose CSI was replaced.</returns>
    public int Predict(CsiFrame frame)
    {
        ArgumentNullException.ThrowIfNull(frame);
        frame.RequireFormat(_shape, _precision);
        if (_widened is null)
            return _engine.Predict(frame);
        _widened.CopyHeaderFrom(frame);
        _widened.Fill(frame.Estimate);
        for (int position = 0; position < frame.Users; position++)
        {
            if (frame.WasNonFinite[position])
                _widened.Bytes[_widened.Block(0, position)].Fill(NotANumber);
        }

        int replaced = _engine.Predict(_widened);
        if (replaced > 0)
            frame.Fill(_widened.Estimate);
        return replaced;
    }

    private sealed class Factory(CsiShape shape, int slotsAhead) : ISimdFactory<IPredictorEngine>
    {
        public IPredictorEngine Create<T, TV>()
            where T : unmanaged, IFloatingPointIeee754<T>
            where TV : unmanaged, ISimd<TV, T> => new PredictorEngine<T, TV>(shape, slotsAhead);
    }
}
