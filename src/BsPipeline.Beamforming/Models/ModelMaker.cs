namespace BsPipeline.Beamforming;

/// <summary>
/// Turns a learner's forecasts into a <see cref="UserModel"/>. It moves the user's own analog beams toward the forecast and its
/// error, each end given the other, and takes the forecasts through the combiner. All users of a store take turns with it.
/// </summary>
internal sealed class ModelMaker<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int Modes = UserModel.Modes, StartRounds = 4;

    private readonly BeamformerOptions _options;
    private readonly LearnerScratch<T, TV> _learnt;
    private readonly PhaseFit<T, TV> _rxFit, _txFit;
    private readonly UserWords<T, TV> _words;
    private readonly Covariance<T> _rxCovariance, _txCovariance;
    private readonly SplitMatrix<T> _chainsInBins, _heard, _bySubband, _beams, _beamsInModes, _focus;
    private readonly SplitMatrix<T> _rxRow, _otherRxRow, _modeRow, _otherModeRow, _subbandRow, _delayRow, _otherDelayRow, _ones;
    private readonly SplitMatrix<T> _binShares, _binErrors, _gains;
    private readonly LaneMatrix<T> _chains, _svd, _squares, _baseband;
    private readonly double[] _exact;

    private UserModel<T, TV> _model = null!;
    private ModeTracker<T, TV> _tracker = null!;

    public ModelMaker(Workspace<T, TV> workspace, BeamformerOptions options, LearnerScratch<T, TV> learnt)
    {
        int rx = options.RxAntennas, ports = options.RxPorts, subbands = options.Subbands, own = options.OwnColumns;
        (_options, _learnt) = (options, learnt);
        (_rxCovariance, _txCovariance) = (MultiplyByRxCovariance, MultiplyByTxCovariance);
        _rxFit = new(workspace, ports, rx);
        _txFit = new(workspace, own, options.TxAntennas);
        _words = new(workspace, options with { Users = 1 }, workspace.Lanes(1, rx, ports));
        _chainsInBins = workspace.Matrix(ports, rx);
        (_heard, _bySubband) = (workspace.Matrix(ports, subbands * Modes), workspace.Matrix(subbands, Modes));
        (_beams, _beamsInModes) = (workspace.Matrix(own, options.TxAntennas), workspace.Matrix(own, Modes));
        _focus = workspace.Matrix(Modes, Modes);
        (_rxRow, _otherRxRow, _binShares, _binErrors) = (Row(rx), Row(rx), Row(rx), Row(rx));
        (_modeRow, _otherModeRow, _ones) = (Row(Modes), Row(Modes), Row(subbands));
        (_delayRow, _otherDelayRow) = (Row(subbands * Modes), Row(subbands * Modes));
        _chains = workspace.Lanes(subbands, Modes, ports);
        (_svd, _squares) = (workspace.Lanes(subbands, 2 * ports, ports), workspace.Lanes(subbands, 1, ports));
        _baseband = workspace.Lanes(subbands, ports, ports);
        (_subbandRow, _gains) = (Row(options.Streams * _chains.Lanes), workspace.Matrix(own, options.Streams * _chains.Lanes));
        _exact = new double[own];
        for (int subband = 0; subband < subbands && !DryRun.IsActive; subband++)
            _ones[0, subband] = 1.0 / subbands;

        SplitMatrix<T> Row(int length) => workspace.Matrix(1, length);
    }

    /// <summary>An orthonormal basis of the last hybrid user's own columns, as rows.</summary>
    public SplitMatrix<T> Beams => _beams;

    private SplitMatrix<T> UsualForecast => AtAge(_learnt.Forecasts, UserModel.UsualAge);

    private LaneMatrix<T> UsualCoefficients => _model.Coefficients.RowRange(UserModel.UsualAge * Modes, Modes);

    /// <summary>The phases are the user's warm state: the adjoints of its W_RF and of its own columns.</summary>
    public void Make(
        UserModel<T, TV> model, ModeTracker<T, TV> modes, SplitMatrix<T> rxPhases, SplitMatrix<T> txPhases, bool starts)
    {
        (_model, _tracker) = (model, modes);
        Elementwise<T, TV>.Copy(modes.Rows, model.ModeRows);
        if (_options.Digital)
        {
            Elementwise<T, TV>.Copy(_learnt.RxAdjoint, _chainsInBins);
            Combine(UserModel.UsualAge, findsStreams: true);
        }
        else if (starts)
        {
            _txFit.Start(modes.Rows, txPhases);
            _rxFit.Start(rxPhases.RowRange(0, 0), rxPhases);
        }

        for (int round = 0; !_options.Digital && round < (starts ? StartRounds : 1); round++)
        {
            FindBeams(txPhases);
            MoveCombiner(rxPhases);
            Combine(UserModel.UsualAge, findsStreams: true);
            _txFit.Step(txPhases, _txCovariance);
        }

        for (int age = 0; age < UserModel.Ages; age++)
        {
            if (age != UserModel.UsualAge)
                Combine(age, findsStreams: false);
        }

        Normalize();
        FindGains(txPhases);
    }

    private SplitMatrix<T> AtAge(in SplitMatrix<T> all, int age) => all.RowRange(age * _options.RxAntennas, _options.RxAntennas);

    private void FindBeams(in SplitMatrix<T> txPhases)
    {
        Elementwise<T, TV>.Copy(txPhases, _beams);
        Rows<T, TV>.Orthonormalize(_beams, _beams.Rows, _exact);
        Product<T, TV>.Multiply(_beams, _tracker.Columns, _beamsInModes);
    }

    /// <summary>Moves W_RF toward what the user's own columns deliver, and sets its words.</summary>
    private void MoveCombiner(in SplitMatrix<T> rxPhases)
    {
        Product<T, TV>.AdjointMultiply(_beamsInModes, _beamsInModes, _focus);
        Elementwise<T, TV>.Clear(_modeRow);
        for (int mode = 0; mode < Modes; mode++)
            _modeRow[0, mode] = _focus[mode, mode].Real;
        for (int delay = 0; delay < _options.Subbands; delay++)
            Elementwise<T, TV>.Copy(_modeRow, _delayRow.Block(0, delay * Modes, 1, Modes));
        Rows<T, TV>.MultiplyAdjoint(
            AtAge(_learnt.Errors, UserModel.UsualAge), _delayRow, ((StridedMatrix<T>)_binErrors).Transposed);
        for (int bin = 0; bin < _binErrors.Columns; bin++)
            _binErrors[0, bin] = Math.Max(_binErrors[0, bin].Real, 0);
        _rxFit.Step(rxPhases, _rxCovariance);

        _words.Set(0, rxPhases);
        _words.Quantize([_model.Absent]);
        _words.Of(0).CopyTo(_model.RxWords);
        Product<T, TV>.AdjointMultiply(_words.Basis.Lane(0), _learnt.RxAdjoint, _chainsInBins);
    }

    private void MultiplyByRxCovariance(in SplitMatrix<T> row, in SplitMatrix<T> product)
    {
        Product<T, TV>.Multiply(row, _learnt.RxAdjoint, _rxRow);
        Product<T, TV>.Multiply(_rxRow, UsualForecast, _delayRow);
        Product<T, TV>.Multiply(_learnt.Unfold(_delayRow, 0), _focus, _learnt.Unfold(_otherDelayRow, 0));
        Rows<T, TV>.MultiplyAdjoint(_otherDelayRow, UsualForecast, _otherRxRow);
        Elementwise<T, TV>.ScaleColumns(_rxRow, _binErrors, _rxRow);
        Elementwise<T, TV>.Blend(_otherRxRow, 1, _rxRow, 1);
        Product<T, TV>.Multiply(_otherRxRow, _learnt.RxDft, product);
    }

    private void MultiplyByTxCovariance(in SplitMatrix<T> row, in SplitMatrix<T> product)
    {
        Product<T, TV>.Multiply(row, _tracker.Columns, _modeRow);
        Product<T, TV>.Multiply(_modeRow, UsualCoefficients.Flat, _subbandRow);
        Rows<T, TV>.MultiplyAdjoint(_subbandRow, UsualCoefficients.Flat, _otherModeRow);
        double rows = _options.Subbands * _options.Streams;
        for (int mode = 0; mode < Modes; mode++)
            _otherModeRow[0, mode] += _modeRow[0, mode] * rows * _model.Errors[UserModel.UsualAge * Modes + mode];
        Product<T, TV>.Multiply(_otherModeRow, _tracker.Rows, product);
    }

    /// <summary>Writes the model's coefficients and errors for one age. The streams are the strongest of each subband.</summary>
    private void Combine(int age, bool findsStreams)
    {
        Product<T, TV>.Multiply(_chainsInBins, AtAge(_learnt.Forecasts, age), _heard);
        for (int chain = 0; chain < _heard.Rows; chain++)
        {
            Product<T, TV>.AdjointMultiply(_learnt.DelayDft, _learnt.Unfold(_heard, chain), _bySubband);
            Layout<T, TV>.Adjoint(_bySubband, _chains.Flat.Block(0, chain * _chains.Lanes, Modes, _options.Subbands));
        }

        var streams = _svd.RowRange(_heard.Rows, _heard.Rows).ColumnRange(0, _options.Streams);
        if (findsStreams)
            FindStreams(streams);
        LaneAlgebra<T, TV>.Multiply(_chains, streams, _model.Coefficients.RowRange(age * Modes, Modes));

        Product<T, TV>.Multiply(_binShares, AtAge(_learnt.Errors, age), _delayRow);
        Product<T, TV>.Multiply(_ones, _learnt.Unfold(_delayRow, 0), _modeRow);
        for (int mode = 0; mode < Modes; mode++)
        {
            _model.Errors[age * Modes + mode] = Math.Max(_modeRow[0, mode].Real, 0);
            _model.Powers[mode] = Math.Max(_modeRow[0, mode].Imaginary, 0);
        }
    }

    /// <summary>
    /// Also finds how much of each bin's error the streams hear. With spare chains they favour the strong bins.
    /// </summary>
    private void FindStreams(in LaneMatrix<T> streams)
    {
        int ports = _heard.Rows;
        var gram = _svd.RowRange(0, ports);
        LaneAlgebra<T, TV>.AdjointMultiply(_chains, _chains, gram);
        Elementwise<T, TV>.Scale(gram.Flat, 1 / (Elementwise<T, TV>.LargestPart(gram.Flat) + 1e-20), gram.Flat);
        LaneAlgebra<T, TV>.SetIdentity(_svd.RowRange(ports, ports));
        LaneSvd<T, TV>.Orthogonalize(_svd, ports, DualUplink<T, TV>.TurnTolerance, _squares);
        for (int vector = 0; vector < _baseband.Lanes / TV.Count && !_options.Digital; vector++)
            WideMatrix<T, TV>.Of(_baseband, vector).Broadcast(_words.Baseband.Lane(0));
        if (_options.Digital)
            LaneAlgebra<T, TV>.SetIdentity(_baseband);
        LaneAlgebra<T, TV>.Multiply(_baseband, streams, _model.Baseband);

        double total = 1e-30;
        for (int bin = 0; bin < _binShares.Columns; bin++)
        {
            double share = 0;
            for (int chain = 0; chain < ports; chain++)
                share += TapProducts.Square(_chainsInBins[chain, bin]);
            share *= ports > _options.Streams ? Elementwise<T, TV>.Power(UsualForecast.RowRange(bin, 1)) + 1e-12 : 1;
            _binShares[0, bin] = share;
            total += share;
        }

        Elementwise<T, TV>.Scale(_binShares, 1 / total, _binShares);
    }

    /// <summary>Leaves the factor that it has divided by in the model's amplitude.</summary>
    private void Normalize()
    {
        double power = Elementwise<T, TV>.Power(UsualCoefficients.Flat) / (_options.Subbands * _options.Streams) + 1e-12;
        for (int mode = 0; mode < Modes; mode++)
            power += _model.Errors[UserModel.UsualAge * Modes + mode];
        _model.Amplitude = Math.Sqrt(power);
        Elementwise<T, TV>.Scale(_model.Coefficients.Flat, 1 / _model.Amplitude, _model.Coefficients.Flat);
        Array.Clear(_model.Pairs.Errors);
        for (int i = 0; i < _model.Errors.Length; i++)
            _model.Pairs.Errors[i / Modes] += _model.Errors[i] /= power;
        foreach (ref double whole in _model.Powers.AsSpan())
            whole /= power;
    }

    /// <summary>
    /// Each stream's mean gain through the user's own columns, or through the whole array, in the model's units.
    /// </summary>
    private void FindGains(in SplitMatrix<T> txPhases)
    {
        var heard = UsualCoefficients.Flat;
        if (!_options.Digital)
        {
            Elementwise<T, TV>.Copy(txPhases, _model.OwnColumns);
            FindBeams(txPhases);
            Product<T, TV>.Multiply(_beamsInModes, heard, _gains);
            heard = _gains;
        }

        for (int stream = 0, lanes = _chains.Lanes; stream < _options.Streams; stream++)
        {
            _model.Pairs.Gains[stream] =
                Elementwise<T, TV>.Power(heard.Block(0, stream * lanes, heard.Rows, lanes)) / _options.Subbands;
        }
    }
}
