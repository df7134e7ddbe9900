namespace BsPipeline.Beamforming;

/// <summary>
/// One thread's measure of what an F_BB really sends. The lanes hold either subbands or the streams of one subband. Power is only
/// ever set by one factor for a subband's whole matrix, because scaling single chains would fill the nulls.
/// </summary>
internal sealed class LoadMeter<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, Prices prices, ProtectedRows<T, TV> directions, Complex[] responses,
    int columns, bool hasSubbandsInLanes)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // Beams may travel in single precision, whatever they were computed in. These allow for that and for the rounding here.
    private const double Margin = 1.0001, RoundingLeak = 5e-7;

    private readonly SplitMatrix<T> _radiated = workspace.Matrix(options.TxAntennas, columns);
    private readonly SplitMatrix<T> _toward = workspace.Matrix(directions.Room, columns);
    private readonly WideReals<TV> _elements = workspace.Reals(options.TxAntennas), _chains = workspace.Reals(options.TxPorts);
    private readonly WideReals<TV> _directions = workspace.Reals(directions.Room);
    private readonly int _positions = TransmitArray.Of(options).Positions;

    /// <summary>Null without a cap on the gain.</summary>
    public GainPattern<T, TV>? Pattern { get; } =
        options.MaxGainDb is null ? null : new(workspace, TransmitArray.Of(options).Rows, TransmitArray.Of(options).Columns);

    /// <summary>
    /// Returns each subband's ‖F‖², and the share of the full power at which it keeps all limits but the elements'. It adds the
    /// loads at that share to the sums.
    /// </summary>
    public (TV Power, TV Share) Measure(
        in SplitMatrix<T> baseband, AnalogPrecoder<T, TV>? analog, int subbands, LoadSums<T, TV> sums)
    {
        var radiated = analog is null ? baseband : _radiated.Corner(_radiated.Rows, baseband.Columns);
        if (analog is not null)
            Product<T, TV>.Multiply(analog.Weights, baseband, radiated);
        TV power = RowPowers(radiated, _elements[..]), drive = RowPowers(baseband, _chains[..]);
        TV perPower = TV.Constant(Margin) / TV.Max(power, TV.Constant(Real.Tiny<T>()));

        TV chain = ChainLoads(analog, perPower), direction = DirectionLoads(radiated, drive, perPower);
        TV worst = TV.Max(TV.Constant(1), TV.Max(chain, direction));
        if (Pattern is not null)
            worst = CapGain(radiated, perPower, worst, subbands, sums);

        TV share = TV.Constant(1) / worst, counted = TV.IfLess(TV.Indices, TV.Constant(subbands), share, default);
        sums.Power += Sum(counted);
        sums.LargestChain = Math.Max(sums.LargestChain, Lanes<T, TV>.Largest(chain * counted));
        for (int i = 0; i < sums.Elements.Length; i++)
            sums.Elements[i] += Sum(_elements[i] * perPower * counted) / prices.Elements.Bounds[i];
        for (int i = 0; i < sums.Chains.Length; i++)
            sums.Chains[i] += Sum(_chains[i] * counted);
        for (int i = 0; i < directions.Rows.Rows; i++)
            sums.Directions[i] = Math.Max(sums.Directions[i], Lanes<T, TV>.Largest(_directions[i] * counted));
        return (power, share);
    }

    private static double Sum(TV values) => Real.ToDouble(TV.Sum(values));

    /// <summary>Writes each row's power in each subband, and returns their sum.</summary>
    private TV RowPowers(in SplitMatrix<T> matrix, Span<TV> powers)
    {
        WideMatrix<T, TV>.Of(matrix).RowPowers(powers);
        TV total = default;
        foreach (ref var power in powers)
            total += power = hasSubbandsInLanes ? power : TV.Broadcast(TV.Sum(power));
        return total;
    }

    /// <summary>Replaces the chains' powers by their loads, and returns the largest.</summary>
    private TV ChainLoads(AnalogPrecoder<T, TV>? analog, TV perPower)
    {
        TV largest = default;
        for (int chain = 0; chain < prices.Chains.Bounds.Length; chain++)
        {
            _chains[chain] *= perPower * TV.Constant((analog?.ChainShare(chain) ?? 1) / prices.Chains.Bounds[chain]);
            largest = TV.Max(largest, _chains[chain]);
        }
        return largest;
    }

    private TV DirectionLoads(in SplitMatrix<T> radiated, TV drive, TV perPower)
    {
        var toward = _toward.Corner(directions.Rows.Rows, radiated.Columns);
        if (toward.Rows == 0)
            return default;
        Product<T, TV>.Multiply(directions.Rows, radiated, toward);
        RowPowers(toward, _directions[..toward.Rows]);
        TV largest = default, rounding = TV.Sqrt(drive) * TV.Constant(RoundingLeak);
        for (int i = 0; i < toward.Rows; i++)
        {
            TV amplitude = TV.Sqrt(_directions[i]) + rounding;
            _directions[i] = amplitude * amplitude * perPower * TV.Constant(1 / prices.Directions.Bounds[i]);
            largest = TV.Max(largest, _directions[i]);
        }
        return largest;
    }

    /// <summary>Raises each subband's worst load to that of its strongest direction.</summary>
    private TV CapGain(in SplitMatrix<T> radiated, TV perPower, TV worst, int subbands, LoadSums<T, TV> sums)
    {
        Pattern!.Sample(options.Calibration is null ? radiated : Calibrate(radiated));
        var worsts = Lanes<T, TV>.Of(ref worst);
        for (int lane = 0; lane < subbands; lane++)
        {
            double perPeak = Real.ToDouble(Lanes<T, TV>.Of(ref perPower)[lane]) / (prices.Cells.Bounds[0] * _positions);
            double load = perPeak * Pattern.FindPeaks(hasSubbandsInLanes ? lane : null);
            double raised = Math.Max(Real.ToDouble(worsts[lane]), load);
            worsts[lane] = Real.From<T>(raised);
            sums.LargestCell = Math.Max(sums.LargestCell, load / raised);
            Elementwise<T, TV>.Blend(sums.Cells, 1, Pattern.Peaks, perPeak / raised);
        }
        return worst;
    }

    /// <summary>What leaves the elements.</summary>
    private SplitMatrix<T> Calibrate(in SplitMatrix<T> radiated)
    {
        var field = _radiated.Corner(radiated.Rows, radiated.Columns);
        for (int element = 0; element < responses.Length; element++)
        {
            var row = radiated.RowRange(element, 1);
            Elementwise<T, TV>.Combine(responses[element], row, 0, row, field.RowRange(element, 1));
        }
        return field;
    }
}
