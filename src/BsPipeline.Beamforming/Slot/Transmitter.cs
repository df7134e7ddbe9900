namespace BsPipeline.Beamforming;

/// <summary>The base station's side of a slot: from the users' subspaces Q_u to F_RF and a normalised F_BB.</summary>
internal sealed class Transmitter<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // To meet a deadline F_RF may stand still for this many slots in a row. The baseband still nulls exactly.
    private const int MostHeldSlots = 8;

    private readonly StreamShaper<T, TV> _shaper;
    private readonly BasebandRefiner<T, TV>? _refiner;
    private readonly Nuller<T, TV>? _basebandNuller;
    private readonly SplitMatrix<T> _baseband, _whitened;
    private int _heldSlots;

    public Transmitter(Workspace<T, TV> workspace, BeamformerOptions options)
    {
        _shaper = new(workspace, options);
        _baseband = workspace.Matrix(options.TxPorts, options.TotalStreams);
        if (options.Digital)
            return;
        (Analog, _refiner, _basebandNuller) = (new(workspace, options), new(workspace, options), new(workspace, options, options.TxPorts));
        _whitened = workspace.Matrix(options.TxPorts, options.TotalStreams);
    }

    public AnalogPrecoder<T, TV>? Analog { get; }

    /// <summary>What the users hear from each RF chain, K×chains.</summary>
    public SplitMatrix<T> Channel { get; private set; }

    /// <summary>F_BB, chains×K.</summary>
    public SplitMatrix<T> Baseband { get; private set; }

    public LaneMatrix<T> CombinerRotation => _shaper.CombinerRotation;

    public bool FellBack => _basebandNuller?.FellBack ?? false;

    public bool HeldAnalog { get; private set; }

    public void Forget() => Analog?.Forget();

    /// <summary>Fails unless F is finite and can be brought to exactly the given power.</summary>
    public bool TryFinish(in SplitMatrix<T> channel, in SplitMatrix<T> beamRows, ReadOnlySpan<double> noise, double power, ISlotBudget budget)
    {
        Baseband = _baseband.Corner(_baseband.Rows, channel.Rows);
        if (Analog is null || _refiner is null || _basebandNuller is null)
        {
            Channel = channel;
            return _shaper.TryShape(channel, beamRows, noise, power, Baseband) && TryNormalize(Elementwise<T, TV>.Power(Baseband), power);
        }

        HeldAnalog = Analog.IsWarm && _heldSlots < MostHeldSlots && budget.AdvisesHoldingAnalog();
        _heldSlots = HeldAnalog ? _heldSlots + 1 : 0;
        if (!HeldAnalog)
        {
            Analog.Map(beamRows, budget);
            if (!_refiner.TryAdopt(Analog.Weights))
                return false;
            budget.Finished(SlotStage.TxWords);
        }

        _refiner.Whiten(channel, Analog.Weights);
        if (!_basebandNuller.TrySolve(_refiner.Whitened, noise))
            return false;
        Channel = _refiner.Channel;
        var whitened = _whitened.Corner(_whitened.Rows, channel.Rows);
        return _shaper.TryShape(_refiner.Whitened, _basebandNuller.BeamRows, noise, power, whitened)
            && TryNormalize(_refiner.Unwhiten(whitened, Analog.Weights, Baseband), power);
    }

    private bool TryNormalize(double actual, double wanted)
    {
        if (!(actual > 1e-12 * wanted && double.IsFinite(actual)))
            return false;
        Elementwise<T, TV>.Scale(Baseband, Math.Sqrt(wanted / actual), Baseband);
        return true;
    }
}
