namespace BsPipeline.Beamforming;

/// <summary>
/// The base station's array, whatever the algorithm: its F_RF, its control bus, and the limits on F_BB.
/// </summary>
internal sealed class Transmitter<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly BasebandLimits<T, TV> _limits;
    private long _servedVersion;
    private bool _isWarm;

    public Transmitter(Workspace<T, TV> workspace, BeamformerOptions options, bool roundsWeights)
    {
        Bus = new(options);
        _limits = new(options);
        if (options.Digital)
            return;
        Analog = new(workspace, options, roundsWeights);
        Next = options.ServesFirst ? new(workspace, options, roundsWeights) : Analog;
    }

    /// <summary>The F_RF that serves; null for a digital array.</summary>
    public AnalogPrecoder<T, TV>? Analog { get; private set; }

    /// <summary>The F_RF that tracking writes. Only a pipelined beamformer serves in the meantime, and so needs two.</summary>
    public AnalogPrecoder<T, TV>? Next { get; private set; }

    /// <summary>False while F_RF has to start over.</summary>
    public bool IsWarm => Analog is null || _isWarm;

    public ControlBus Bus { get; }

    /// <summary>Counts the F_RFs that have been put into service.</summary>
    public long Version { get; private set; }

    /// <summary>The <see cref="ServedUsers{T, TV}.CapturedPower"/> of the last slot that was served.</summary>
    public double LastCapturedPower { get; private set; }

    public void Reset()
    {
        Bus.Reset();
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

    /// <summary>The channel in coordinates where ‖F‖ is the plain norm: G·F_RF·L⁻ᴴ, or G itself when digital.</summary>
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
    /// Makes a rule's precoder the subband's F_BB. Fails unless it is finite and can be brought to the given power.
    /// </summary>
    public bool TrySend(Band<T, TV> band, double power)
    {
        double actual = Analog?.Unwhiten(band) ?? Elementwise<T, TV>.Power(band.Baseband);
        return _limits.TryApply(band, Analog, actual, power);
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
