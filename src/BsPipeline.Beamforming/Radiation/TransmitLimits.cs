namespace BsPipeline.Beamforming;

/// <summary>
/// The limits on elements, chains and directions. They are kept in two ways. The beams are made under the
/// <see cref="Beamforming.Prices"/>, so that they come near the limits by themselves. Whatever they still exceed is then taken
/// off the power, which is the guarantee.
/// </summary>
internal sealed class TransmitLimits<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const double MinMeanLoad = 0.99;

    private readonly BeamformerOptions _options;
    private readonly TransmitArray _array;
    private readonly Complex[] _responses;
    private readonly ProtectedRows<T, TV> _directions;
    private readonly LoadMeter<T, TV>[] _meters;
    private readonly LoadSums<T, TV>[] _sums;
    private double _powerLoad, _share;

    private TransmitLimits(Workspace<T, TV> workspace, BeamformerOptions options, int workers, int parts)
    {
        int antennas = options.TxAntennas, columns = options.TotalStreams * (options.HasSubbandsInLanes ? TV.Count : 1);
        (_options, _array) = (options, TransmitArray.Of(options));
        _responses = [.. Enumerable.Range(0, antennas).Select(element => options.ResponseOf(element))];
        _directions = new(workspace, options, _responses);
        int cells = options.MaxGainDb is null
            ? 0
            : GainPattern<T, TV>.CellsAlong(_array.Rows) * GainPattern<T, TV>.CellsAlong(_array.Columns);

        // A higher price would drown the rest of Q in its rounding.
        Prices = new(
            options.ElementPowerLimit is null ? 0 : antennas, options.ChainPowerLimit is null ? 0 : options.TxPorts,
            _directions.Room, cells, maxPrice: Math.Min(0.003 / Real.Epsilon<T>(), 1e7), hasWords: !options.Digital);
        Metric = new(workspace, antennas, _directions.Room + (cells > 0 ? Prices.MaxPricedCells * _array.Polarizations : 0));
        Nulls = new(workspace, options, Metric);
        int widest = Math.Max(options.Digital ? columns : 0, options.TxPorts);
        int most = Math.Max(options.RxAntennas, options.Streams);
        Products = [.. Enumerable.Range(0, workers).Select(_ => new PriceProducts<T, TV>(workspace, Metric, widest, most))];
        _meters = [.. Products.Select(
            _ => new LoadMeter<T, TV>(workspace, options, Prices, _directions, _responses, columns, options.HasSubbandsInLanes))];
        _sums = [.. Enumerable.Range(0, parts)
            .Select(_ => new LoadSums<T, TV>(workspace, Prices, _meters[0].Pattern?.Peaks ?? default))];
        if (DryRun.IsActive)
            return;
        SetBounds();
        _directions.Set(LimitRules.ProtectedRows(options), Prices.Directions.Bounds);
        Reset();
    }

    public Prices Prices { get; }

    public PriceMetric<T, TV> Metric { get; }

    public AnalogNulls<T, TV> Nulls { get; }

    /// <summary>Whether F_RF's steps keep the nulls exactly, in place of paying their prices.</summary>
    public bool DoStepsKeepNulls => _directions.CanWordsSpare && Metric.A.Rows > 0;

    /// <summary>By worker.</summary>
    public PriceProducts<T, TV>[] Products { get; }

    /// <summary>Null where the options set no limit. It writes all its memory before it reads it.</summary>
    public static TransmitLimits<T, TV>? Create(
        Workspace<T, TV> workspace, BeamformerOptions options, int workers = 1, int parts = 1) =>
        options.HasLimits ? new(workspace.NeverRestored, options, workers, parts) : null;

    /// <summary>The protected directions stay.</summary>
    public void Reset()
    {
        Prices.Reset();
        BuildMetric();
    }

    /// <summary>Takes other protected directions, as [direction, element].</summary>
    public void Protect(ReadOnlySpan<Complex> rows)
    {
        LimitRules.RequireRows(rows, _directions.Room, _options, Settings.Plain);
        _directions.Set(rows, Prices.Directions.Bounds);
        Prices.RestartDirections();
        BuildMetric();
    }

    /// <summary>Comes before a slot's subbands are measured.</summary>
    public void BeginServing()
    {
        foreach (var sums in _sums)
            sums.Clear();
    }

    /// <inheritdoc cref="LoadMeter{T, TV}.Measure"/>
    public (TV Power, TV Share) Measure(
        in SplitMatrix<T> baseband, AnalogPrecoder<T, TV>? analog, int subbands = 1, int part = 0, int worker = 0) =>
        _meters[worker].Measure(baseband, analog, subbands, _sums[part]);

    /// <summary>
    /// Follows the last subband. An element's limit is on its mean over them, so this returns a further share of the power that
    /// all of them are to keep. The loads are those at that share.
    /// </summary>
    public (double Share, TransmitLoads Loads) EndServing()
    {
        var all = _sums[0];
        foreach (var sums in _sums.AsSpan(1))
            all.Add(sums);
        double element = 0, direction = 0, perSubband = 1.0 / _options.Subbands;
        for (int i = 0; i < all.Elements.Length; i++)
            element = Math.Max(element, Prices.Elements.Loads[i] = all.Elements[i] * perSubband);
        for (int i = 0; i < all.Directions.Length; i++)
            direction = Math.Max(direction, Prices.Directions.Loads[i] = all.Directions[i]);
        _powerLoad = all.Power * perSubband;
        _share = 1 / Math.Max(element, 1);
        return (_share, new(Kept(element), Kept(all.LargestChain), Kept(direction), Kept(all.LargestCell), 1 - Kept(_powerLoad)));

        double Kept(double load) => Math.Min(load * _share, 1);
    }

    /// <summary>Whether the last serving left so much of the priced constraint unused that other prices would gain.</summary>
    public bool ArePricesOff()
    {
        TakeLoads();
        return _share * Prices.MeanLoad(_powerLoad) < MinMeanLoad;
    }

    /// <summary>Lets the prices follow the loads of the last serving.</summary>
    public void Reprice(bool usersKeepChanging)
    {
        TakeLoads();
        Prices.Follow(_powerLoad, usersKeepChanging);
        BuildMetric();
    }

    /// <summary>Gives the prices the loads that the hand-over did not need.</summary>
    private void TakeLoads()
    {
        var all = _sums[0];
        for (int i = 0; i < all.Chains.Length; i++)
            Prices.Chains.Loads[i] = all.Chains[i] / _options.Subbands;
        for (int row = 0, cell = 0; row < all.Cells.Rows; row++)
        {
            for (int column = 0; column < all.Cells.Columns; column++)
                Prices.Cells.Loads[cell++] = all.Cells[row, column].Real / _options.Subbands;
        }
    }

    private void SetBounds()
    {
        // An element that is stronger than the others is held to its limit at its output.
        for (int element = 0; element < Prices.Elements.Bounds.Length; element++)
        {
            double gain = Math.Max(_responses[element].Magnitude, 1);
            Prices.Elements.Bounds[element] = _options.ElementPowerLimit!.Value / _options.TxAntennas / (gain * gain);
        }
        Array.Fill(Prices.Chains.Bounds, (_options.ChainPowerLimit ?? 0) / _options.TxPorts);
        double overshoot = GainPattern<T, TV>.Overshoot(_array.Rows) * GainPattern<T, TV>.Overshoot(_array.Columns);
        Array.Fill(Prices.Cells.Bounds, double.Exp10((_options.MaxGainDb ?? 0) / 10) / overshoot / _array.Positions);
    }

    /// <summary>
    /// A hybrid array's chains have their prices behind F_RF, and it needs the whitener only to spare directions.
    /// </summary>
    private void BuildMetric()
    {
        Array.Fill(Metric.Diagonal, Prices.Power);
        for (int element = 0; element < Prices.Elements.Prices.Length; element++)
            Metric.Diagonal[element] += Prices.Elements.Prices[element];
        for (int chain = 0; _options.Digital && chain < Prices.Chains.Prices.Length; chain++)
            Metric.Diagonal[chain] += Prices.Chains.Prices[chain];
        Metric.TakeDiagonal();
        for (int row = 0; row < _directions.Rows.Rows; row++)
        {
            if (Prices.Directions.Prices[row] is > 0 and var price)
                Elementwise<T, TV>.Scale(_directions.Rows.RowRange(row, 1), Math.Sqrt(price), Metric.AddRow());
        }
        Metric.Factor(Products[0]);
        for (int cell = 0; cell < Prices.Cells.Prices.Length; cell++)
        {
            for (int polarization = 0; polarization < _array.Polarizations && Prices.Cells.Prices[cell] > 0; polarization++)
                WriteCell(cell, polarization * _array.Positions, Metric.AddRow());
        }
        if (_options.Digital)
            Metric.Factor(Products[0]);
    }

    private void WriteCell(int cell, int firstElement, SplitMatrix<T> row)
    {
        double amplitude = Math.Sqrt(Prices.Cells.Prices[cell] / _array.Positions);
        Elementwise<T, TV>.Clear(row);
        for (int position = 0, element = firstElement; position < _array.Positions; position++, element++)
            row[0, element] = amplitude * _meters[0].Pattern!.Steering(cell, position) * _responses[element];
    }
}
