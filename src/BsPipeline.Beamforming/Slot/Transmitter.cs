namespace BsPipeline.Beamforming;

/// <summary>
/// The base station's array, whatever the algorithm: its F_RF, how often that may change, and the limits on F_BB.
/// </summary>
internal sealed class Transmitter<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // To meet a deadline F_RF may stand still for this many slots in a row. The baseband still nulls exactly.
    private const int MaxSlotsHeldForTime = 8;

    private readonly BasebandLimits<T, TV> _limits;
    private readonly SplitMatrix<T> _whitenedPrecoder;
    private readonly int _analogEverySlots;
    private int _slotsSinceWords = -1;
    private long _version;
    private bool _hasNewWords, _isWarm;

    public Transmitter(Workspace<T, TV> workspace, BeamformerOptions options, bool roundsWeights)
    {
        _analogEverySlots = options.AnalogEverySlots;
        _limits = new(options);
        if (options.Digital)
            return;
        Analog = new(workspace, options, roundsWeights);
        Next = options.ServesFirst ? new(workspace, options, roundsWeights) : Analog;
        _whitenedPrecoder = workspace.Matrix(options.TxPorts, options.TotalStreams);
    }

    /// <summary>The F_RF that serves; null for a digital array.</summary>
    public AnalogPrecoder<T, TV>? Analog { get; private set; }

    /// <summary>The F_RF that tracking writes. Only a pipelined beamformer serves in the meantime, and so needs two.</summary>
    public AnalogPrecoder<T, TV>? Next { get; private set; }

    /// <summary>False while F_RF has to start over.</summary>
    public bool IsWarm => Analog is null || _isWarm;

    /// <summary>True when the control bus is not ready for new words in the next slot to be served.</summary>
    public bool MustHoldWords => _slotsSinceWords >= 0 && _slotsSinceWords + 1 < _analogEverySlots;

    public void Reset()
    {
        _slotsSinceWords = -1;
        _hasNewWords = false;
        ForgetAnalog();
    }

    public void ForgetAnalog() => _isWarm = false;

    /// <summary>Whether a slot that tracks first is to leave F_RF as it is, for the bus or for its deadline.</summary>
    public bool ShouldHold(ISlotBudget budget) =>
        MustHoldWords
        || (_isWarm && _slotsSinceWords + 1 < _analogEverySlots + MaxSlotsHeldForTime && budget.AdvisesHoldingAnalog());

    /// <summary>Puts <see cref="Next"/>, whose Gram matrix is ready, into service.</summary>
    public bool TryCommit()
    {
        (Analog, Next) = (Next, Analog);
        _version++;
        _hasNewWords = _isWarm = true;
        return Analog!.TryWhiten();
    }

    /// <summary>The channel in coordinates where ‖F‖ is the plain norm: G·F_RF·L⁻ᴴ, or G itself when digital.</summary>
    public SplitMatrix<T> See(Band<T, TV> band)
    {
        if (Analog is not null && band.SeenThrough != _version)
            Analog.See(band.Effective, band.ThroughAnalog, band.Whitened);
        band.SeenThrough = _version;
        return band.Whitened;
    }

    /// <summary>Completes <see cref="See"/> for subbands whose G·F_RF was made in the pass over H.</summary>
    public void Whiten(Band<T, TV>[] bands)
    {
        foreach (var band in bands)
        {
            Analog!.Whiten(band.ThroughAnalog, band.Whitened);
            band.SeenThrough = _version;
        }
    }

    /// <summary>How much of the middle subband's G, whose rows have about unit norm, F_RF can reach; 0 when digital.</summary>
    public double Reach(Band<T, TV>[] bands) => Analog is null ? 0 : Elementwise<T, TV>.Power(See(bands[bands.Length / 2]));

    /// <summary>Where a method writes its precoder, ports×K in the coordinates of <see cref="See"/>.</summary>
    public SplitMatrix<T> PrecoderFor(Band<T, TV> band) =>
        Analog is null ? band.Baseband : _whitenedPrecoder.Corner(_whitenedPrecoder.Rows, band.Effective.Rows);

    /// <summary>
    /// Makes that precoder the subband's F_BB. Fails unless it is finite and can be brought to the given power.
    /// </summary>
    public bool TrySend(Band<T, TV> band, double power)
    {
        double actual = Analog?.Unwhiten(PrecoderFor(band), band.Baseband) ?? Elementwise<T, TV>.Power(band.Baseband);
        return _limits.TryApply(band, Analog, actual, power);
    }

    /// <summary>Returns whether the slot that has just been served kept the words of the one before.</summary>
    public bool EndSlot()
    {
        bool held = Analog is not null && !_hasNewWords;
        _slotsSinceWords = held ? Math.Min(_slotsSinceWords, int.MaxValue - 2) + 1 : 0;
        _hasNewWords = false;
        return held;
    }
}
