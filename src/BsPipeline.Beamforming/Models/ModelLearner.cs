namespace BsPipeline.Beamforming;

/// <summary>What all users' <see cref="ModelLearner{T, TV}"/>s take turns with. Bins are those of the user's array, by delay and mode.</summary>
internal sealed class LearnerScratch<T, TV>(Workspace<T, TV> workspace, StoreSetup setup, int modes)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    public readonly ChannelProduct<T, TV> Product = new(workspace, setup.Shape, 1, setup.Precision, null);
    public readonly ModeScratch<T, TV> Modes = new(workspace, setup.Shape, modes);
    public readonly SplitMatrix<T> DelayDft = ArrayTransform<T, TV>.Dft(workspace, setup.Shape.Subbands);
    public readonly SplitMatrix<T> RxDft = RxDftOf(workspace, ArrayGrid.Of(setup.Shape.RxAntennas, setup.Options.RxRows));
    public readonly SplitMatrix<T> RxAdjoint = RxDftOf(workspace, ArrayGrid.Of(setup.Shape.RxAntennas, setup.Options.RxRows), true);
    public readonly SplitMatrix<T> Bins = Of(workspace, setup, modes, 1), OtherBins = Of(workspace, setup, modes, 1);

    /// <summary>The last user's forecasts and their errors, one age below another.</summary>
    public readonly SplitMatrix<T> Forecasts = Of(workspace, setup, modes, UserModel.Ages);
    public readonly SplitMatrix<T> Errors = Of(workspace, setup, modes, UserModel.Ages);

    /// <summary>What a subband's mean keeps of each column's bins.</summary>
    public readonly SplitMatrix<T> Kept = workspace.Matrix(1, setup.Shape.Subbands * modes);

    /// <summary>One row of bins as a matrix, delays×modes.</summary>
    public SplitMatrix<T> Unfold(in SplitMatrix<T> bins, int row) => bins.Unfold(row, setup.Shape.Subbands, modes, modes);

    private static SplitMatrix<T> Of(Workspace<T, TV> workspace, StoreSetup setup, int modes, int count) =>
        workspace.Matrix(count * setup.Shape.RxAntennas, setup.Shape.Subbands * modes);

    private static SplitMatrix<T> RxDftOf(Workspace<T, TV> workspace, (int Rows, int Columns) grid, bool isAdjoint = false)
    {
        var dft = ArrayTransform<T, TV>.Dft(workspace, grid.Rows, grid.Columns);
        for (int i = 0; isAdjoint && !DryRun.IsActive && i < dft.Rows * dft.Rows; i++)
            dft[i / dft.Rows, i % dft.Rows] = Complex.Conjugate(dft[i / dft.Rows, i % dft.Rows]);
        return dft;
    }
}

/// <summary>
/// Learns one user's channel from its soundings. A bin of one transmit mode, one direction of arrival and one delay holds few rays,
/// so it turns at about one Doppler frequency, and most bins hold only noise. All is in units in which the channel has about unit
/// power.
/// </summary>
internal sealed class ModelLearner<T, TV>(Workspace<T, TV> workspace, StoreSetup setup, LearnerScratch<T, TV> scratch)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // The means are over about so many soundings.
    private const double Memory = 48;

    // Modes turn slowly, so after a third of that only one sounding in this many moves them.
    private const int MoveEvery = 4;

    private readonly DopplerBins<T, TV> _bins = new(workspace, scratch.Bins.Rows, scratch.Bins.Columns);
    private CommonPhase _phase;
    private double _outside;
    private Complex _acrossSubbands;

    public ModeTracker<T, TV> Modes { get; } = new(workspace, scratch.Modes);

    /// <summary>Since it last started over.</summary>
    public long Soundings => _bins.Count;

    /// <summary>The slots between the last two soundings; 0 after the first.</summary>
    public long Gap { get; private set; }

    /// <summary>The soundings' error variance, as it was given or estimated.</summary>
    public double Noise { get; private set; }

    /// <summary>The variance, in each coefficient, of the channel outside the modes.</summary>
    public double RestVariance => Math.Max(_outside - Noise, 0) * (1 - (double)Modes.Rows.Rows / Modes.Rows.Columns);

    /// <summary>A gap of 0 starts over. Without a given noise, all that lies outside the modes is taken for it.</summary>
    public void Learn(ChannelView h, int position, double amplitude, long gap, double givenNoise)
    {
        var (sounding, inModes) = (scratch.Modes.Sounding, scratch.Modes.InModes);
        int subbands = setup.Shape.Subbands;
        for (int subband = 0; subband < subbands; subband++)
            scratch.Product.Split(h[subband, position], 1 / amplitude, sounding.EveryNthRow(subband, subbands));
        bool moves = _bins.Count < Memory / 3 || _bins.Count % MoveEvery == 0;
        if (gap == 0)
            StartOver(givenNoise);
        else if (moves)
            MoveModes();
        Modes.Project();

        double share = 1 / Math.Min(_bins.Count + 1, Memory);
        double outside = Math.Max(Elementwise<T, TV>.Power(sounding) - Elementwise<T, TV>.Power(inModes), 0);
        _outside += share * (outside / sounding.Rows / Math.Max(sounding.Columns - inModes.Columns, 1) - _outside);
        Noise = givenNoise > 0 ? givenNoise : _outside;
        if (_bins.Count + 1 < Memory / 3)
            Modes.Learn(share, Noise);
        else if ((_bins.Count + 1) % MoveEvery == 0)
            Modes.Learn(Math.Min(share * Math.Sqrt(MoveEvery), 0.25), Noise);

        Complex across = 0;
        for (int rx = 0; rx < scratch.Bins.Rows; rx++)
        {
            var own = inModes.RowRange(rx * subbands, subbands);
            across += Rows<T, TV>.Inner(own.RowRange(0, subbands - 1), own.RowRange(1, subbands - 1));
            Product<T, TV>.Multiply(scratch.DelayDft, own, scratch.Unfold(scratch.OtherBins, rx));
        }

        _acrossSubbands += share * (across - _acrossSubbands);
        Product<T, TV>.Multiply(scratch.RxDft, scratch.OtherBins, scratch.Bins);
        if (Gap > 0 && gap > 0 && gap != Gap)
            _bins.Stretch((double)gap / Gap, Noise);

        _bins.Add(scratch.Bins, _bins.Count > 1 ? _phase.Follow(_bins.Agreement(scratch.Bins, Noise)) : 1, Memory);
        Gap = gap;
    }

    /// <summary>Leaves the forecasts for a model's ages in the scratch. Returns the slots from the first to the last.</summary>
    public double Forecast()
    {
        double gap = Gap > 0 ? Gap : setup.Options.Every;
        FindKeptShares();
        var terms = new ForecastTerms(
            Noise, 1 / Math.Sqrt(Math.Min(_bins.Count, Memory)), setup.DelaySlots / gap, 1.0 / (UserModel.Ages - 1));
        _bins.Forecast(terms, scratch.Kept, scratch.Forecasts, scratch.Errors);
        return gap;
    }

    private void StartOver(double noise)
    {
        _bins.Clear();
        (_phase, _outside, _acrossSubbands) = (default, 0, 0);
        Modes.Start(noise);
    }

    private void MoveModes()
    {
        Modes.Move();
        foreach (var earlier in _bins.Kept)
        {
            for (int rx = 0; rx < earlier.Rows; rx++)
                Product<T, TV>.Multiply(scratch.Unfold(earlier, rx), scratch.Modes.Change, scratch.Unfold(scratch.OtherBins, rx));
            Elementwise<T, TV>.Copy(scratch.OtherBins, earlier);
        }
    }

    /// <summary>
    /// One precoder serves a whole subband. A delay that differs from the user's mean turns across it, so the subband's mean has only
    /// a sinc of that bin, and the rest is error. A subband that is rated only at its middle has no such width.
    /// </summary>
    private void FindKeptShares()
    {
        int subbands = setup.Shape.Subbands, modes = Modes.Rows.Rows;
        var kept = WideMatrix<T, TV>.Of(scratch.Kept);
        for (int delay = 0, vectors = modes / TV.Count; delay < subbands; delay++)
        {
            double turns = (double)delay / subbands - _acrossSubbands.Phase / Math.Tau;
            turns = (turns - Math.Round(turns)) * Math.Sqrt(setup.Modelled!.SubbandSpread / CarrierGrid.WholeSpread);
            double share = turns != 0 ? double.SinPi(turns) / (Math.PI * turns) : 1;
            for (int i = delay * vectors; i < (delay + 1) * vectors; i++)
                kept[0, i] = new(TV.Constant(share), default);
        }
    }
}
