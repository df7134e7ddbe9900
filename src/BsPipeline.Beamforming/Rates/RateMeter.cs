namespace BsPipeline.Beamforming;

/// <summary>
/// Measures what a configuration achieves on any channel, such as a later or the true one. It rebuilds the beams from the
/// words and baseband matrices alone and allocates nothing. The options' calibration stands for the array's true
/// responses. Not thread-safe.
/// </summary>
public sealed class RateMeter
{
    private readonly BeamformerOptions _options;
    private readonly SamplePrecision _precision;
    private readonly IRateEngine _engine;

    /// <summary>Creates a meter for configurations made with these options and for frames of this precision.</summary>
    /// <exception cref="BadInputException">The options are impossible, or need more memory than is available.</exception>
    public RateMeter(BeamformerOptions options, SamplePrecision precision)
    {
        ArgumentNullException.ThrowIfNull(options);
        options.Validate(Settings.Plain);
        _options = options with { };
        _precision = precision;
        _engine = MemoryGuard.Build("A rate meter", _options.Shape, MemoryGuard.LowerOptions,
            () => SimdDispatch.Create(precision == SamplePrecision.Double, new Factory(_options, precision)));
    }

    /// <summary>
    /// Writes the rate of each of the frame's users in bit/s/Hz, and returns their sum. Users are matched by id; one that
    /// has no beam or no usable channel gets zero.
    /// </summary>
    public double Measure(BeamConfiguration beams, CsiFrame frame, Span<double> rates)
    {
        ArgumentNullException.ThrowIfNull(frame);
        return Measure(beams, frame, frame.Estimate, rates);
    }

    /// <summary>Gives a configuration that was made elsewhere its rates on its own frame.</summary>
    internal void WriteRates(BeamConfiguration beams, CsiFrame frame)
    {
        Measure(beams, frame, stackalloc double[frame.Users]);
        _engine.SubbandRates[..beams.SubbandRates.Length].CopyTo(beams.WritableSubbandRates);
        beams.ResidualInterference = _engine.ResidualInterference;
        beams.AverageRates();
    }

    internal double Measure(BeamConfiguration beams, CsiFrame frame, ChannelSamples channel, Span<double> rates)
    {
        ArgumentNullException.ThrowIfNull(beams);
        beams.RequireLayoutOf(_options);
        frame.RequireFormat(_options.Shape with { Users = frame.Users }, _precision);
        rates = rates[..frame.Users];
        rates.Clear();
        return beams is { Rejection: Rejection.None, Users: > 0 } ? _engine.Measure(beams, frame, channel, rates) : 0;
    }

    private sealed class Factory(BeamformerOptions options, SamplePrecision precision) : ISimdFactory<IRateEngine>
    {
        public IRateEngine Create<T, TV>()
            where T : unmanaged, IFloatingPointIeee754<T>
            where TV : unmanaged, ISimd<TV, T> => new RateEngine<T, TV>(options, precision);
    }
}
