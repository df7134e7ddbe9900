namespace BsPipeline.Beamforming;

/// <summary>
/// The base station's array, whatever the algorithm: its F_RF, its control bus, and its transmit limits.
/// </summary>
internal sealed class Transmitter<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly int? _basebandBits;
    private long _servedVersion;
    private bool _isWarm;

    public Transmitter(Workspace<T, TV> workspace, BeamformerOptions options, bool roundsWeights, TransmitLimits<T, TV>? limits)
    {
        Bus = new(options);
        (_basebandBits, Limits) = (options.BasebandBits, limits);
        if (options.Digital)
            return;
        Analog = new(workspace, options, roundsWeights, limits);
        Next = options.ServesFirst ? new(workspace, options, roundsWeights, limits) : Analog;
    }

    /// <summary>The F_RF that serves; null for a digital array.</summary>
    public AnalogPrecoder<T, TV>? Analog { get; private set; }

    /// <summary>The F_RF that tracking writes. Only a pipelined beamformer serves in the meantime, and so needs two.</summary>
    public AnalogPrecoder<T, TV>? Next { get; private set; }

    /// <summary>False while F_RF has to start over.</summary>
    public bool IsWarm => Analog is null || _isWarm;

    public ControlBus Bus { get; }

    /// <summary>Null where the options set none.</summary>
    public TransmitLimits<T, TV>? Limits { get; }

    /// <summary>Counts the F_RFs that have been put into service.</summary>
    public long Version { get; private set; }

    /// <summary>The <see cref="ServedUsers{T, TV}.CapturedPower"/> of the last slot that was served.</summary>
    public double LastCapturedPower { get; private set; }

    public void Reset()
    {
        Bus.Reset();
        Limits?.Reset();
        _servedVersion = Version;
        StartOver();
    }

    /// <summary>The next F_RF is to be found from the channel alone, not from the present one.</summary>
    public void StartOver() => _isWarm = false;

    /// <summary>Whether a slot that tracks first is to leave F_RF as it is, for the bus or for its deadline.</summary>
    public bool ShouldHold(ISlotBudget budget) => Bus.IsBusy || (_isWarm && Bus.MayWait && budget.AdvisesHoldingAnalog());

    /// <summary>Puts <see cref="Next"/>, whose Gram matrix is ready, into service.</summary>
    public bool TryCommit()
    {
        (Analog, Next) = (Next, Analog);
        Version++;
        _isWarm = true;
        return Analog!.TryWhiten();
    }

    /// <summary>Follows a change of the limits' prices, and is to be followed by a pass over H.</summary>
    public bool TryTakePrices() => Analog is null || !_isWarm || Analog.TryWhiten();

    /// <summary>
    /// The channel in coordinates where the price of F is its plain norm: G·F_RF·L⁻ᴴ, or G itself when digital.
    /// </summary>
    public SplitMatrix<T> WhitenedChannel(Band<T, TV> band)
    {
        if (Analog is not null && band.AnalogVersion != Version)
        {
            Product<T, TV>.Multiply(band.Effective, Analog.Weights, band.ThroughAnalog);
            Analog.Whiten(band.ThroughAnalog, band.Whitened);
        }

        band.AnalogVersion = Version;
        return band.Whitened;
    }

    /// <summary>Completes the whitened channels of subbands whose G·F_RF was made in the pass over H.</summary>
    public void Whiten(Band<T, TV>[] bands)
    {
        foreach (var band in bands)
        {
            Analog!.Whiten(band.ThroughAnalog, band.Whitened);
            band.AnalogVersion = Version;
        }
    }

    /// <summary>
    /// Makes a rule's precoder the subband's F_BB, as the hardware takes it and at the given power, or what the limits leave of
    /// that. Fails unless its own power is a usable number.
    /// </summary>
    public bool TrySend(Band<T, TV> band, double power)
    {
        var baseband = band.Baseband;
        if (Analog is not null)
            Analog.Unwhiten(band);
        else
            Limits?.Products[0].Unwhiten(baseband, baseband);
        double actual = Analog is null || Limits is not null ? Elementwise<T, TV>.Power(baseband) : Analog.UnwhitenedPower(band);
        if (!(actual > 1e-12 * power && double.IsFinite(actual)))
            return false;

        // The largest part becomes the largest word, so nothing overflows.
        if (_basebandBits is { } bits)
            Elementwise<T, TV>.Round(baseband, ((1 << (bits - 1)) - 1) / Elementwise<T, TV>.LargestPart(baseband));
        if (Limits?.Measure(baseband, Analog) is var (sent, share))
            actual = Real.ToDouble(TV.First(sent / share));
        else if (_basebandBits is not null)
            actual = Analog?.RadiatedPower(band) ?? Elementwise<T, TV>.Power(baseband);
        band.BasebandScale = _basebandBits is null ? 0 : 1;
        band.Amplify(Math.Sqrt(power / actual));
        return double.IsFinite(power / actual);
    }

    /// <summary>What a subband sends, in the coordinates of its <see cref="Band{T, TV}.ThroughAnalog"/>.</summary>
    public SplitMatrix<T> AsHeard(Band<T, TV> band)
    {
        if (Analog is not null || Limits is null)
            return band.Baseband;
        Limits.Products[0].Rewhiten(band.Baseband, band.Radiated);
        return band.Radiated;
    }

    /// <summary>Returns whether the slot that has just been served kept the words of the one before.</summary>
    public bool EndSlot(double capturedPower)
    {
        bool keptWords = Analog is not null && _servedVersion == Version;
        Bus.EndSlot(keptWords);
        _servedVersion = Version;
        LastCapturedPower = capturedPower;
        return keptWords;
    }
}
