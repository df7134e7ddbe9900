namespace BsPipeline.Beamforming;

/// <summary>
/// One user's channel as a level and a trend, from which any later time is foretold. Filtered, both are kept in the arrays' DFT
/// bins, where a bin holds few rays and so turns at about one Doppler frequency. Otherwise they are the last sounding and its
/// difference from the one before. All is in units in which the channel has about unit power.
/// </summary>
internal sealed class Forecaster<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // The bins' statistics are over about 33 soundings, and the estimate of the noise over 4.
    private const double Keep = 0.97, MaxNoiseCount = 4;

    private readonly Bins<T, TV>[]? _bins;
    private readonly SplitMatrix<T>[] _latest = [], _earlier = [];
    private double _powerCount, _productCount, _estimatedNoise;
    private Complex _commonTurn;

    public Forecaster(Workspace<T, TV> workspace, CsiShape shape, bool filters)
    {
        var subbands = Enumerable.Range(0, shape.Subbands);
        if (filters)
        {
            _bins = [.. subbands.Select(_ => new Bins<T, TV>(workspace, shape.RxAntennas, shape.TxAntennas))];
            return;
        }

        _latest = [.. subbands.Select(_ => workspace.Matrix(shape.RxAntennas, shape.TxAntennas))];
        _earlier = [.. subbands.Select(_ => workspace.Matrix(shape.RxAntennas, shape.TxAntennas))];
    }

    /// <summary>The slots between the last two soundings; 0 after the first.</summary>
    public long Gap { get; private set; }

    /// <summary>The last sounding's error variance, as it was given or estimated.</summary>
    public double Noise { get; private set; }

    /// <summary>The error variance of the level, after filtering; null without a filter.</summary>
    public double? FilteredVariance => _bins?[_bins.Length / 2].ErrorVariance;

    /// <summary>
    /// Begins a sounding with one subband of it, which then goes to <see cref="Learn"/> as the others do. A gap of 0 starts over.
    /// </summary>
    public void Begin(int subband, in SplitMatrix<T> sounding, long gap, double givenNoise)
    {
        if (gap == 0)
            StartOver();
        else if (_bins is not null)
            Prepare(_bins[subband], sounding, gap, givenNoise);
        Noise = givenNoise > 0 ? givenNoise : _estimatedNoise;
        _powerCount = Keep * _powerCount + 1;
        _productCount = gap == 0 ? 0 : Keep * _productCount + 1;
        Gap = gap;
    }

    public void Learn(int subband, in SplitMatrix<T> sounding)
    {
        if (_bins is not null)
        {
            _bins[subband].Update(sounding, _commonTurn, Noise, _powerCount, _productCount);
            return;
        }

        (_latest[subband], _earlier[subband]) = (_earlier[subband], _latest[subband]);
        Elementwise<T, TV>.Copy(sounding, _latest[subband]);
    }

    public SplitMatrix<T> Level(int subband) => _bins?[subband].Estimate ?? _latest[subband];

    /// <summary>Writes p·level + q·trend as they will be so many slots after the last sounding. The trend is per slot.</summary>
    public void Forecast(int subband, double slots, Complex p, Complex q, in SplitMatrix<T> to)
    {
        q = Gap == 0 ? 0 : q / Gap;
        if (_bins is null)
            Elementwise<T, TV>.Combine(p + q, _latest[subband], -q, _earlier[subband], to);
        else
            _bins[subband].Forecast(Gap == 0 ? 0 : slots / Gap, p, q, to);
    }

    private void StartOver()
    {
        _powerCount = _estimatedNoise = 0;
        _commonTurn = 1;
        foreach (var bins in _bins ?? [])
            bins.Clear();
    }

    private void Prepare(Bins<T, TV> probe, in SplitMatrix<T> sounding, long gap, double givenNoise)
    {
        if (Gap > 0 && gap != Gap)
        {
            double steps = (double)gap / Gap;
            foreach (var bins in _bins!)
                bins.Stretch(steps, Noise);

            // What was learnt at a very different spacing is only a first guess.
            if (steps is < 0.5 or > 2)
                _productCount = Math.Min(_productCount, 1);
        }

        // An oscillator may give each sounding any phase. That does not move a null, so the state follows it.
        var agreement = probe.Agreement(sounding);
        _commonTurn = agreement.Magnitude > 0 ? agreement / agreement.Magnitude : 1;
        if (givenNoise == 0)
        {
            double seen = probe.Noise(sounding, _commonTurn, _estimatedNoise);
            _estimatedNoise += (seen - _estimatedNoise) / Math.Min(_powerCount, MaxNoiseCount);
        }
    }
}
