namespace BsPipeline.Frontends;

/// <summary>
/// A radio that rebuilds its beams from the emitted words and baseband matrices alone, and measures the rate that they
/// achieve on the true channel. In a late slot it keeps its previous beams.
/// </summary>
public sealed class EmulatedRadio : IRfFrontend, IMeasuredRates
{
    private readonly BeamformerOptions _options;
    private readonly SamplePrecision _precision;
    private readonly BeamConfiguration _held;
    private readonly double[] _rates;
    private readonly Lock _lock = new();
    private RecentRates? _recent;
    private double _sum, _onTimeTrue, _onTimeComputed;
    private long _slots, _handOver;

    // With a link, the second takes the place of the first.
    private readonly RateMeter _subbandMeter;
    private ISinrMeter? _carrierMeter;

    /// <summary>Creates a radio for a beamformer with these options, and frames of this precision. The options'
    /// calibration stands for its array's true responses.</summary>
    /// <exception cref="BadInputException">The options are impossible.</exception>
    public EmulatedRadio(BeamformerOptions options, SamplePrecision precision)
    {
        _subbandMeter = new(options, precision);
        _options = options with { };
        _precision = precision;
        _held = new(options);
        _rates = new double[Limits.Users];
    }

    internal EmulatedRadio(BeamformerOptions options, SamplePrecision precision, CarrierGrid? carrier)
        : this(options, precision)
    {
        if (carrier is not null)
            ((IMeasuredRates)this).MeasureOn(carrier);
    }

    /// <inheritdoc/>
    public string Name => "emulated";

    /// <inheritdoc/>
    public bool IsUrgent => false;

    /// <inheritdoc/>
    public bool DropsLateSlots => true;

    /// <summary>The mean achieved sum rate over the slots that it was given, in bit/s/Hz; null before the first.</summary>
    public double? MeanSumRate
    {
        get
        {
            lock (_lock)
                return _slots == 0 ? null : _sum / _slots;
        }
    }

    IMeasuredRates IRfFrontend.MeasuredRates => this;

    double? IMeasuredRates.TrueOverComputed
    {
        get
        {
            lock (_lock)
                return _onTimeComputed > 0 ? _onTimeTrue / _onTimeComputed : null;
        }
    }

    (double True, double Computed) IMeasuredRates.OnTimeSums
    {
        get
        {
            lock (_lock)
                return (_onTimeTrue, _onTimeComputed);
        }
    }

    /// <inheritdoc/>
    public void Apply(BeamConfiguration beams, CsiFrame csi)
    {
        ArgumentNullException.ThrowIfNull(beams);
        ArgumentNullException.ThrowIfNull(csi);
        if (!beams.IsLate)
            beams.CopyTo(_held);
        if (csi.LacksTruth)
            return;
        _carrierMeter?.Take(_held);
        double sum = _carrierMeter?.MeasureRates(csi, _rates) ?? _subbandMeter.Measure(_held, csi, csi.Truth, _rates);

        // One measurement that overflows would spoil the sums for the rest of the run.
        if (!double.IsFinite(sum))
            return;
        lock (_lock)
        {
            _sum += sum;
            _slots++;
            _onTimeTrue += beams.IsLate ? 0 : sum;
            _onTimeComputed += beams.IsLate ? 0 : beams.ExpectedSumRate;
            _recent?.Add(_handOver, csi.UserIds, _rates);
        }
    }

    /// <inheritdoc/>
    public void Mute() => _held.Rejection = Rejection.NoUsers;

    void IMeasuredRates.MeasureOn(CarrierGrid carrier) => _carrierMeter = SinrMeter.Create(_options, _precision, carrier);

    void IRfFrontend.SetTime(long timestamp) => _handOver = timestamp;

    void IMeasuredRates.KeepRecentRates(long window) => _recent = new(window);

    double? IMeasuredRates.RecentRate(int userId, long now)
    {
        lock (_lock)
            return _recent?.Of(userId, now).Rate;
    }
}
