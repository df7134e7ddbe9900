namespace BsPipeline.Beamforming;

/// <summary>The base station's side of a slot: from the users' subspaces Q_u to F_RF and each subband's F_BB.</summary>
internal sealed class Transmitter<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // To meet a deadline F_RF may stand still for this many slots in a row. The baseband still nulls exactly.
    private const int MostSlotsHeldForTime = 8;

    private readonly Listeners<T, TV> _users;
    private readonly StreamShaper<T, TV> _shaper;
    private readonly BasebandLimits<T, TV> _limits;
    private readonly BasebandRefiner<T, TV>? _refiner;
    private readonly int _analogEverySlots;
    private readonly bool _combinersFollowHybrid;
    private int _slotsSinceWords = -1;

    public Transmitter(Workspace<T, TV> workspace, BeamformerOptions options, Listeners<T, TV> users)
    {
        (_users, _analogEverySlots) = (users, options.AnalogEverySlots);
        (_shaper, _limits) = (new(workspace, options, options.TxPorts), new(options));
        if (!options.Digital)
            (Analog, _refiner) = (new(workspace, options, users.Bands), new(workspace, options));

        // Where F_RF cannot come near Q, combiners gain from following the precoder that is really sent.
        _combinersFollowHybrid = options.Subbands > 1 || options.SubArrays;
    }

    public AnalogPrecoder<T, TV>? Analog { get; }

    /// <summary>True when the control bus is not ready for new words in this slot.</summary>
    public bool MustHoldWords => _slotsSinceWords >= 0 && _slotsSinceWords + 1 < _analogEverySlots;

    /// <summary>True when the combiners already follow the hybrid precoder. Iterating on the digital one would then lose rate.</summary>
    public bool IsBeyondIterating => _combinersFollowHybrid && Analog is { IsWarm: true };

    public void Reset()
    {
        _slotsSinceWords = -1;
        Analog?.Forget();
    }

    /// <summary>Fails unless every F is finite and can be brought to the given power.</summary>
    public bool TryFinish(ReadOnlySpan<double> weights, double power, BeamConfiguration beams, ISlotBudget budget)
    {
        if (Analog is not null && _refiner is not null)
        {
            beams.HeldAnalog = MustHoldWords
                || (Analog.IsWarm && _slotsSinceWords + 1 < _analogEverySlots + MostSlotsHeldForTime && budget.AdvisesHoldingAnalog());
            _slotsSinceWords = beams.HeldAnalog ? _slotsSinceWords + 1 : 0;
            if (!beams.HeldAnalog)
            {
                Analog.Map(budget);
                if (!_refiner.TryAdopt(Analog.Weights))
                    return false;
                budget.Finished(SlotStage.TxWords);
            }
        }

        foreach (var band in _users.Bands)
        {
            double actual = _refiner is null ? ShapeDigital(band, weights, power) : ShapeHybrid(_refiner, band, weights, power, beams);
            if (!_limits.TryApply(band, _refiner, actual, power))
                return false;
            LaneAlgebra<T, TV>.Multiply(_users.Baseband(band), _shaper.CombinerRotation, band.BasebandCombiners);
        }

        return true;
    }

    /// <summary>Returns ‖F‖², as does <see cref="ShapeHybrid"/>.</summary>
    private double ShapeDigital(Band<T, TV> band, ReadOnlySpan<double> weights, double power)
    {
        _shaper.Shape(band, band.Effective, band.Nuller.BeamRows, weights, power, band.Baseband);
        return Elementwise<T, TV>.Power(band.Baseband);
    }

    private double ShapeHybrid(BasebandRefiner<T, TV> refiner, Band<T, TV> band, ReadOnlySpan<double> weights, double power, BeamConfiguration beams)
    {
        if (!refiner.TryNull(band))
            return double.NaN;
        beams.UsedLoading |= refiner.FellBack;
        _shaper.Shape(band, refiner.Whitened, refiner.BeamRows, weights, power, refiner.WhitenedPrecoder);
        if (_combinersFollowHybrid)
            refiner.ToAntennas(band.Nuller.BeamRows);
        return refiner.Unwhiten(band.Baseband);
    }
}
