using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>
/// The vectors' channels from the users' models. A user's error lies in its own few modes, so it is met in two ways. Its
/// covariance joins the uplink's noise, which steers all beams away from it, and what still leaks through joins the user's own
/// noise.
/// </summary>
internal sealed class ModelChannel<T, TV> : WideChannel<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int Modes = UserModel.Modes, SampledSubbands = UserModel.LeakSubbands;
    private const double OwnShare = UserModel.OwnErrorShare;

    private readonly BeamformerOptions _options;
    private readonly SubbandsInLanes<T, TV> _users;
    private readonly UserModel<T, TV>?[] _models;
    private readonly long[] _stamps;
    private readonly WideMatrix<T, TV>[] _coefficients;
    private readonly Asking[] _asking;
    private readonly SplitMatrix<T> _responses, _modeRows, _throughAnalog, _weighted, _whitened, _probes, _heard, _own;
    private readonly WideReals<TV> _heardPowers;
    private readonly double[] _errors, _factors, _thermal, _unshaped, _leaks, _noise, _powers;
    private readonly PartOfJob<Slot> _interpolate;

    public ModelChannel(Workspace<T, TV> workspace, BeamformerOptions options, SubbandsInLanes<T, TV> users)
    {
        (_options, _users, _interpolate) = (options, users, Interpolate);
        int all = options.Users * Modes, probes = Math.Max(SampledSubbands * options.TotalStreams, options.TxPorts);
        (_models, _stamps) = (new UserModel<T, TV>?[options.Users], new long[options.Users]);
        _coefficients = [.. users.Vectors.Select(_ => workspace.Wide(Modes, options.TotalStreams))];
        _asking = [.. users.Scratch.Select(_ => new Asking(workspace, options, Modes))];
        _responses = EffectiveChannel<T, TV>.Responses(workspace, options);
        _modeRows = workspace.Matrix(all, options.TxAntennas);
        _throughAnalog = options.Digital ? _modeRows : workspace.Matrix(all, options.TxPorts);
        (_weighted, _whitened) = (workspace.Matrix(all, options.TxPorts), workspace.Matrix(all, options.TxPorts));
        (_probes, _heard) = (workspace.Matrix(options.TxPorts, probes), workspace.Matrix(Modes, probes));
        _own = workspace.Matrix(Math.Max(options.OwnColumns, options.TotalStreams), options.TxAntennas);
        _heardPowers = workspace.Reals(probes / TV.Count + 1);
        (_errors, _factors) = (new double[all], new double[all]);
        (_thermal, _unshaped, _leaks, _noise, _powers) = (ByUser(), ByUser(), ByUser(), ByUser(), ByUser());

        double[] ByUser() => new double[options.Users];
    }

    private int Rows => _users.Count * Modes;

    public void Forget() => _stamps.AsSpan().Clear();

    /// <summary>Takes the models of the users in the lanes. </summary>
    public void TakeModels(in Slot slot)
    {
        for (int user = 0; user < _users.Count; user++)
        {
            var model = _models[user] = (UserModel<T, TV>?)slot.Forecasts[_users.Positions[user]].Model;
            if (model is null || model.Stamp == _stamps[user])
                continue;
            _stamps[user] = model.Stamp;
            var rows = _modeRows.RowRange(user * Modes, Modes);
            if (_responses.Rows > 0)
                Elementwise<T, TV>.ScaleColumns(model.ModeRows, _responses.RowRange(0, 1), rows);
            else
                Elementwise<T, TV>.Copy(model.ModeRows, rows);
        }
    }

    /// <summary>A known user who has come without a model is admitted anew, and screened then.</summary>
    public override void Project(in Slot slot, scoped Span<UserStatus> status)
    {
        for (int user = 0; user < status.Length; user++)
            status[user] = _models[user] is null ? UserStatus.Silent : UserStatus.Served;
        if (status.ContainsAnyExcept(UserStatus.Served))
            return;
        for (int user = 0; user < status.Length; user++)
        {
            var model = _models[user]!;
            model.ErrorsAt(slot.Forecasts[_users.Positions[user]].Age, _errors.AsSpan(user * Modes, Modes));
            _thermal[user] = Math.Clamp(
                slot.NoiseAt(_users.Positions[user]) * slot.Power / (model.Amplitude * model.Amplitude), 1e-30, 1e30);
            _unshaped[user] = _thermal[user] + model.RestVariance * slot.Power;
        }

        _users.Crew.Run(_interpolate, slot);
    }

    /// <summary>
    /// With N for a user's noise and n for that with its leak, the uplink's true powers are κ·q/n, where κ makes Σ κ·q·N/n the
    /// whole power. They weigh the errors' covariances, and the beams are made for a noise of n/κ.
    /// </summary>
    public override bool TryAim()
    {
        var analog = _users.Transmitter.Analog;
        SplitMatrix<T> through = _throughAnalog.RowRange(0, Rows), whitened = _whitened.RowRange(0, Rows);
        if (analog is not null)
            Product<T, TV>.Multiply(_modeRows.RowRange(0, Rows), analog.Weights, through);
        double total = 0, streams = _users.Count * _options.Streams, share = 0;
        for (int user = 0; user < _users.Count; user++)
            total += _powers[user] = _users.FirstPower(user);

        foreach (ref double power in _powers.AsSpan())
            power *= streams / total;
        GuessLeaks(through);
        for (int user = 0; user < _users.Count; user++)
        {
            _noise[user] = Math.Max(_unshaped[user] + _leaks[user], DualUplink<T, TV>.MinNoise);
            share += _powers[user] * (1 - _leaks[user] / _noise[user]);
        }

        double kappa = streams / Math.Max(share, 1e-6);
        for (int row = 0; row < Rows; row++)
            _factors[row] = Math.Sqrt(kappa * _powers[row / Modes] / _noise[row / Modes] * _errors[row]);
        foreach (ref double noise in _noise.AsSpan())
            noise /= kappa;
        Rows<T, TV>.Scale(through, _factors, 1, whitened);
        if (!_users.Ports.TrySet(analog, errorRows: whitened))
            return false;

        Product<T, TV>.Multiply(through, _users.Ports.WhitenerAdjoint, whitened);
        return true;
    }

    public override void ToPorts(BandVector<T, TV> vector, int worker)
    {
        for (int user = 0, n = _options.Streams; user < vector.Users; user++)
        {
            Product<T, TV>.AdjointMultiply(
                _whitened.RowRange(user * Modes, Modes), _coefficients[vector.Index].ColumnRange(user * n, n).Flat,
                vector.Channel.ColumnRange(user * n, n).Flat);
            (vector.Noise[user], vector.Scales[user]) = (TV.Constant(_noise[user]), vector.InSubbands(TV.Constant(1)));
        }

        vector.Uplink.TakeChannel();
    }

    public override void Ask(BandVector<T, TV> vector, in WideMatrix<T, TV> gradient, in SplitMatrix<T> asked, int worker)
    {
        var (sent, inModes) = (_asking[worker].Sent, _asking[worker].InModes);
        for (int user = 0, n = _options.Streams; user < vector.Users; user++)
        {
            WideProduct<T, TV>.Multiply(
                _coefficients[vector.Index].ColumnRange(user * n, n), WideMatrix<T, TV>.Of(vector.Uplink.Sent, user), sent);
            Rows<T, TV>.MultiplyAdjoint(
                gradient.ColumnRange(user * n, n).Flat, sent.Flat, inModes.Block(0, user * Modes, inModes.Rows, Modes));
        }

        Product<T, TV>.Multiply(inModes.Corner(inModes.Rows, Rows), _modeRows.RowRange(0, Rows), asked);
    }

    /// <summary>Writes Φ·F_RF·x, with Φ as the antennas have it.</summary>
    public void MultiplyErrors(in SplitMatrix<T> x, in SplitMatrix<T> product)
    {
        var heard = _weighted.Corner(Rows, x.Columns);
        Product<T, TV>.Multiply(_throughAnalog.RowRange(0, Rows), x, heard);
        Rows<T, TV>.Scale(heard, _factors, 1, heard);
        Rows<T, TV>.Scale(heard, _factors, 1, heard);
        Product<T, TV>.AdjointMultiply(_modeRows.RowRange(0, Rows), heard, product);
    }

    /// <summary>A model knows nothing of the elements' responses, so their phases are undone here.</summary>
    public override SplitMatrix<T> OwnColumns(int user)
    {
        var own = _models[user]!.OwnColumns;
        if (_responses.Rows == 0)
            return own;
        Elementwise<T, TV>.ScaleColumns(own, _responses.RowRange(0, 1), _own.RowRange(0, own.Rows));
        return _own.RowRange(0, own.Rows);
    }

    public override ReadOnlySpan<ushort> WordsOf(int user) => _models[user]!.RxWords;

    public override void WriteCombiner(
        BandVector<T, TV> vector, int user, in WideMatrix<T, TV> turn, in WideMatrix<T, TV> to, WideScratch<T, TV> scratch) =>
        WideProduct<T, TV>.Multiply(WideMatrix<T, TV>.Of(_models[user]!.Baseband, vector.Index), turn, to);

    /// <summary>Measures what the beams leak through each user's error.</summary>
    public override void TakeBeams(BeamConfiguration beams)
    {
        int width = beams.Users * beams.Streams;
        var probes = _probes.Corner(_probes.Rows, SampledSubbands * width);
        for (int sample = 0; sample < SampledSubbands; sample++)
        {
            int subband = UserModel.LeakSubband(sample, beams.Subbands);
            ((StridedMatrix<T>)probes.Block(0, sample * width, probes.Rows, width)).CopyFrom(beams.PrecoderOf(subband));
        }

        for (int user = 0; user < _users.Count; user++)
        {
            var heard = _heard.Corner(Modes, probes.Columns);
            Product<T, TV>.Multiply(_throughAnalog.RowRange(user * Modes, Modes), probes, heard);
            var powers = ErrorPowers(heard, user);
            double leak = 0;
            for (int first = 0, own = _users.Positions[user] * beams.Streams; first < probes.Columns; first += width)
            {
                for (int k = 0; k < width; k++)
                    leak += Real.ToDouble(powers[first + k]) * (k >= own && k < own + beams.Streams ? OwnShare : 1);
            }

            _leaks[user] = leak / SampledSubbands;
        }
    }

    public override (TV Thermal, TV Expected) NoiseOf(BandVector<T, TV> vector, int user, in Slot slot) =>
        (TV.Constant(_thermal[user]), TV.Constant(_unshaped[user] + _leaks[user]));

    private void Interpolate(in Slot slot, int part, int worker)
    {
        for (int user = 0, n = _options.Streams; user < _users.Count; user++)
        {
            var coefficients = _coefficients[part].ColumnRange(user * n, n);
            _models[user]!.Interpolate(slot.Forecasts[_users.Positions[user]].Age, part, coefficients);
            _users.ClearSpareStreams(user, coefficients);
        }
    }

    /// <summary>
    /// Before there are beams, each user is taken to send along its own columns, which are those of F_RF, or along its first
    /// modes.
    /// </summary>
    private void GuessLeaks(in SplitMatrix<T> through)
    {
        int count = _users.Count, columns = _options.Digital ? count * _options.Streams : _options.TxPorts;
        var heard = _heard.Corner(Modes, columns);
        for (int column = 0; _options.Digital && column < columns; column++)
            Elementwise<T, TV>.Copy(_modeRows.RowRange(column % count * Modes + column / count, 1), _own.RowRange(column, 1));
        if (_options.Digital)
            Layout<T, TV>.Adjoint(_own.RowRange(0, columns), _probes.Corner(_probes.Rows, columns));

        for (int user = 0; user < count; user++)
        {
            var modes = through.RowRange(user * Modes, Modes);
            if (_options.Digital)
                Product<T, TV>.Multiply(modes, _probes.Corner(_probes.Rows, columns), heard);
            else
                Elementwise<T, TV>.Scale(modes, _options.SubArrays ? Math.Sqrt(columns) : 1, heard);

            var powers = ErrorPowers(heard, user);
            double leak = 0;
            for (int column = 0, owner = 0; column < columns; column++, owner = owner + 1 < count ? owner + 1 : 0)
                leak += Real.ToDouble(powers[column]) * _powers[owner] * (owner == user ? OwnShare : 1);
            _leaks[user] = leak * count / columns;
        }
    }

    /// <summary>What each column leaks through a user's error, from what the user's modes hear of it. It destroys that.</summary>
    private ReadOnlySpan<T> ErrorPowers(in SplitMatrix<T> heard, int user)
    {
        Span<double> amplitudes = stackalloc double[Modes];
        for (int mode = 0; mode < Modes; mode++)
            amplitudes[mode] = Math.Sqrt(_errors[user * Modes + mode]);
        Rows<T, TV>.Scale(heard, amplitudes, 1, heard);
        var wide = WideMatrix<T, TV>.Of(heard);
        wide.ColumnPowers(_heardPowers[..wide.Columns]);
        return MemoryMarshal.Cast<TV, T>(_heardPowers[..wide.Columns]);
    }

    /// <summary>A worker's scratch.</summary>
    private sealed class Asking(Workspace<T, TV> workspace, BeamformerOptions options, int modes)
    {
        public readonly WideMatrix<T, TV> Sent = workspace.Wide(modes, options.Streams);
        public readonly SplitMatrix<T> InModes = workspace.Matrix(options.Digital ? 0 : options.TxPorts, options.Users * modes);
    }
}
