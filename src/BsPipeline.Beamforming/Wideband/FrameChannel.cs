namespace BsPipeline.Beamforming;

/// <summary>
/// The vectors' channels from a frame's samples. H is read where it lies, a subband at a time, and only the few rows that the
/// users' combiners leave of it are moved into the lanes.
/// </summary>
internal sealed class FrameChannel<T, TV> : WideChannel<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly BeamformerOptions _options;
    private readonly SubbandsInLanes<T, TV> _users;
    private readonly Kept[] _kept;
    private readonly Passing[] _passing;
    private readonly SplitMatrix<T> _responses, _heard, _term;
    private readonly DominantRows<T, TV> _dominant;
    private readonly PartOfJob<Slot> _project;
    private readonly Covariance<T> _covariance;
    private readonly int _rows;
    private int _fitted;

    public FrameChannel(
        Workspace<T, TV> workspace, BeamformerOptions options, SamplePrecision precision, SubbandsInLanes<T, TV> users)
    {
        (_options, _users, _project, _covariance) = (options, users, Project, MultiplyByCovariance);
        _rows = options.Digital ? options.Streams : options.RxPorts;
        _kept = [.. users.Vectors.Select(_ => new Kept(workspace, options))];
        _passing = [.. users.Scratch.Select(_ => new Passing(workspace, options, precision, _rows))];
        _responses = EffectiveChannel<T, TV>.Responses(workspace, options);
        _heard = workspace.Matrix(options.OwnColumns, _rows * TV.Count);
        _term = workspace.Matrix(options.OwnColumns, options.TxAntennas);
        _dominant = new(workspace, options.OwnColumns, options.TxAntennas);
        Words = options.Digital ? null : new(workspace, options, users.UserPhases);
    }

    /// <summary>Null when digital.</summary>
    public UserWords<T, TV>? Words { get; }

    /// <summary>Which half of the subbands <see cref="ReceiveAtAntennas"/> looks at.</summary>
    public bool SamplesOddSubbands { get; set; }

    public UserStatus Screen(ChannelView h, int position) => _passing[0].Product.Screen(h, position);

    public override void Project(in Slot slot, scoped Span<UserStatus> status)
    {
        _users.Crew.Run(_project, slot);
        status.Fill(UserStatus.Silent);
        foreach (var kept in _kept)
        {
            for (int user = 0; user < status.Length; user++)
                status[user] = ChannelPass<T, TV>.Combine(status[user], kept.Status[user]);
        }
    }

    public override bool TryAim()
    {
        _users.Ports.Set(_users.Transmitter.Analog);
        return true;
    }

    public override void ToPorts(BandVector<T, TV> vector, int worker)
    {
        var kept = _kept[vector.Index];
        if (!_options.Digital)
        {
            var chains = kept.AtPorts.ColumnRange(0, vector.Users * _rows);
            Product<T, TV>.AdjointMultiply(_users.Ports.Columns, AtAntennas(vector).Flat, chains.Flat);
        }

        for (int user = 0, n = _options.Streams; user < vector.Users; user++)
        {
            var channel = vector.Channel.ColumnRange(user * n, n);
            if (!_options.Digital)
            {
                WideProduct<T, TV>.Multiply(
                    kept.AtPorts.ColumnRange(user * _rows, _rows), WideMatrix<T, TV>.Of(vector.Combiners, user), channel);
            }

            vector.Noise[user] = kept.Noise[user] + (_passing[worker].Drift?.Leak(channel, vector.Streams - n) ?? default);
        }

        if (!_options.Digital)
            vector.Uplink.TakeChannel();
    }

    /// <summary>What a user's combiner gathers in a vector's subbands, over its noise.</summary>
    public double Gain(BandVector<T, TV> vector, int user) => vector.Sum(TV.Constant(1) / _kept[vector.Index].Noise[user]);

    public override void Ask(BandVector<T, TV> vector, in WideMatrix<T, TV> gradient, in SplitMatrix<T> asked, int worker) =>
        Product<T, TV>.Multiply(Requests(vector, gradient, worker).Flat, RowsOf(vector, worker), asked);

    /// <summary>
    /// Writes H_u·gradient_u for each user, in the shape of its combiner. It may destroy a digital array's gradient.
    /// </summary>
    public void Receive(
        ChannelView h, BandVector<T, TV> vector, in WideMatrix<T, TV> gradient, in LaneMatrix<T> received, int worker)
    {
        int n = _options.Streams;
        for (int user = 0; !_options.Digital && user < vector.Users; user++)
        {
            WideProduct<T, TV>.AdjointMultiply(
                _kept[vector.Index].AtPorts.ColumnRange(user * _rows, _rows), gradient.ColumnRange(user * n, n),
                WideMatrix<T, TV>.Of(received, user));
        }

        if (!_options.Digital)
            return;
        var rows = RowsOf(vector, worker);
        _users.WhitenerOfFrames(worker)?.Unwhiten(gradient.Flat, gradient.Flat);
        Layout<T, TV>.Adjoint(gradient.Flat, rows);
        MultiplyAdjoint(h, vector, rows, received, worker);
        for (int user = 0; user < vector.Users; user++)
            WideMatrix<T, TV>.Of(received, user).Scale(vector.Scales[user]);
    }

    /// <summary>
    /// Writes, with a user in each lane, the vector's part of the rate's gradient in the basis of the user's RF chains,
    /// Nr×chains. That takes a second pass over H, so it is estimated from every other subband.
    /// </summary>
    public void ReceiveAtAntennas(
        ChannelView h, BandVector<T, TV> vector, in WideMatrix<T, TV> gradient, in LaneMatrix<T> sums, int worker)
    {
        var passing = _passing[worker];
        var rows = passing.Rows.RowRange(0, vector.Users * _rows);
        var requests = Requests(vector, gradient, worker);
        Layout<T, TV>.Adjoint(_users.Ports.Columns, passing.PortRows);
        if (_responses.Rows > 0)
            Elementwise<T, TV>.ScaleColumns(passing.PortRows, _responses.RowRange(1, 1), passing.PortRows);
        Elementwise<T, TV>.Clear(sums.Flat);
        for (int lane = SamplesOddSubbands ? 1 : 0; lane < vector.Subbands; lane += 2)
        {
            Product<T, TV>.AdjointMultiply(requests.Lane(lane), passing.PortRows, rows);
            for (int user = 0; user < vector.Users; user++)
            {
                passing.Product.MultiplyAdjoint(
                    h[vector.First + lane, _users.Positions[user]], rows.RowRange(user * _rows, _rows), 2,
                    passing.Received.Lane(user));
            }

            Elementwise<T, TV>.Blend(sums.Flat, 1, passing.Received.Flat, 1);
        }
    }

    /// <summary>They are orthonormal. A user who has none yet gets them from the rows that were last projected.</summary>
    public override SplitMatrix<T> OwnColumns(int user)
    {
        const int StartSteps = 4;
        var state = _users.InLanes[user];
        if (state.HasOwnColumns)
            return state.OwnColumns;
        _dominant.Start(state.OwnColumns);
        state.HasOwnColumns = true;
        for (int step = 0; step < StartSteps; step++)
            RefitOwnColumns(user);
        return state.OwnColumns;
    }

    /// <summary>Moves them toward what the user's RF chains hear in all subbands.</summary>
    public void RefitOwnColumns(int user)
    {
        _fitted = user;
        _dominant.Step(OwnColumns(user), _covariance);
    }

    public override ReadOnlySpan<ushort> WordsOf(int user) => Words is null ? [] : Words.Of(user);

    public override void WriteCombiner(
        BandVector<T, TV> vector, int user, in WideMatrix<T, TV> turn, in WideMatrix<T, TV> to, WideScratch<T, TV> scratch)
    {
        var turned = Words is null ? to : WideMatrix<T, TV>.Of(scratch.Combiners, user);
        WideProduct<T, TV>.Multiply(WideMatrix<T, TV>.Of(vector.Combiners, user), turn, turned);
        if (Words is null)
            return;
        _passing[scratch.Index].Baseband.Broadcast(Words.Baseband.Lane(user));
        WideProduct<T, TV>.Multiply(_passing[scratch.Index].Baseband, turned, to);
    }

    public override (TV Thermal, TV Expected) NoiseOf(BandVector<T, TV> vector, int user, in Slot slot) =>
        (_kept[vector.Index].Noise[user] * TV.Constant(slot.ThermalShare(_users.Positions[user])), vector.Noise[user]);

    private void Project(in Slot slot, int part, int worker)
    {
        var vector = _users.Vectors[part];
        var rows = RowsOf(vector, worker);
        for (int lane = 0; lane < vector.Subbands; lane++)
        {
            for (int user = 0; user < vector.Users; user++)
            {
                var h = slot.H[vector.First + lane, _users.Positions[user]];
                var combiner = Words?.Basis.Lane(user) ?? vector.Combiners.Lane(user * TV.Count + lane);
                var own = UserRows(rows, user).EveryNthRow(lane, TV.Count);
                _passing[worker].Product.AdjointMultiply(combiner, h, own, Lookahead.After(h.Bytes));
            }
        }

        if (_responses.Rows > 0)
            Elementwise<T, TV>.ScaleColumns(rows, _responses.RowRange(0, 1), rows);
        for (int user = 0; user < vector.Users; user++)
            _kept[part].Status[user] = ToLanes(vector, user, UserRows(rows, user), slot.NoisePerStream(_users.Positions[user]));

        // A digital array's channel is final here, and all vectors together would not stay in the cache.
        _users.WhitenerOfFrames(worker)?.Whiten(vector.Channel.Flat, vector.Channel.Flat);
        if (_options.Digital)
            vector.Uplink.TakeChannel();
    }

    /// <summary>Scales a user to rows of about unit norm in each subband, and its noise with it.</summary>
    private UserStatus ToLanes(BandVector<T, TV> vector, int user, in SplitMatrix<T> rows, double noise)
    {
        var columns = AtAntennas(vector).ColumnRange(user * _rows, _rows);
        for (int row = 0; row < _rows; row++)
        {
            var lanes = columns.Flat.Block(0, row * TV.Count, columns.Rows, vector.Subbands);
            Layout<T, TV>.Adjoint(rows.RowRange(row * TV.Count, vector.Subbands), lanes);
        }

        TV size = columns.AbsoluteSum(), tiny = TV.Constant(Real.Tiny<T>());
        TV scale = vector.Scales[user] = TV.IfLess(size, tiny, default, TV.Constant(_rows * Math.Sqrt(columns.Rows)) / size);
        columns.Scale(scale);
        TV amplitude = TV.Constant(Math.Min(Math.Sqrt(noise), 1 / Real.Tiny<T>())) * scale;
        amplitude = TV.Min(TV.Max(amplitude, TV.Constant(1e-15)), TV.Constant(1e15));
        _kept[vector.Index].Noise[user] = TV.IfLess(size, tiny, TV.Constant(1), amplitude * amplitude);
        return EffectiveChannel<T, TV>.Judge(vector.Sum(size) / (TV.AnyLess(default, scale) ? 1 : TV.Count));
    }

    /// <summary>The gradient as it bears on each of the users' RF chains, on the scale of the unscaled rows.</summary>
    private WideMatrix<T, TV> Requests(BandVector<T, TV> vector, in WideMatrix<T, TV> gradient, int worker)
    {
        var requests = _passing[worker].Requests.ColumnRange(0, vector.Users * _rows);
        var sent = _kept[vector.Index].Sent;
        for (int user = 0, n = _options.Streams; user < vector.Users; user++)
        {
            WideProduct<T, TV>.MultiplyAdjoint(
                gradient.ColumnRange(user * n, n), WideMatrix<T, TV>.Of(sent, user), requests.ColumnRange(user * _rows, _rows));
        }

        return requests;
    }

    /// <summary>Notes what the users sent with in the solved uplink, before a move changes their combiners.</summary>
    public void NoteSent(BandVector<T, TV> vector)
    {
        var sent = _kept[vector.Index].Sent;
        LaneAlgebra<T, TV>.Multiply(vector.Combiners, vector.Uplink.Sent, sent);
        for (int user = 0; user < vector.Users; user++)
            WideMatrix<T, TV>.Of(sent, user).Scale(vector.Scales[user]);
    }

    /// <summary>Writes each user's H·rowsᴴ in each subband. It destroys the rows.</summary>
    private void MultiplyAdjoint(ChannelView h, BandVector<T, TV> vector, in SplitMatrix<T> rows, in LaneMatrix<T> to, int worker)
    {
        if (_responses.Rows > 0)
            Elementwise<T, TV>.ScaleColumns(rows, _responses.RowRange(1, 1), rows);
        for (int lane = 0; lane < vector.Subbands; lane++)
        {
            for (int user = 0; user < vector.Users; user++)
            {
                _passing[worker].Product.MultiplyAdjoint(
                    h[vector.First + lane, _users.Positions[user]], UserRows(rows, user).EveryNthRow(lane, TV.Count), 1,
                    to.Lane(user * TV.Count + lane));
            }
        }
    }

    private void MultiplyByCovariance(in SplitMatrix<T> row, in SplitMatrix<T> product)
    {
        foreach (var vector in _users.Vectors)
        {
            Product<T, TV>.Multiply(row, AtAntennas(vector).ColumnRange(_fitted * _rows, _rows).Flat, _heard);
            WideMatrix<T, TV>.Of(_heard).Scale(vector.Scales[_fitted]);
            Product<T, TV>.Multiply(_heard, UserRows(_kept[vector.Index].Rows, _fitted), vector.Index == 0 ? product : _term);
            if (vector.Index > 0)
                Elementwise<T, TV>.Blend(product, 1, _term, 1);
        }
    }

    private WideMatrix<T, TV> AtAntennas(BandVector<T, TV> vector) =>
        _options.Digital ? vector.Channel : _kept[vector.Index].AtAntennas.ColumnRange(0, vector.Users * _rows);

    private SplitMatrix<T> RowsOf(BandVector<T, TV> vector, int worker) =>
        (_options.Digital ? _passing[worker].Rows : _kept[vector.Index].Rows).RowRange(0, vector.Users * _rows * TV.Count);

    private SplitMatrix<T> UserRows(in SplitMatrix<T> rows, int user) => rows.RowRange(user * _rows * TV.Count, _rows * TV.Count);

    /// <summary>What a vector keeps from one pass over H to the next. A digital array needs only the first two.</summary>
    private sealed class Kept(Workspace<T, TV> workspace, BeamformerOptions options)
    {
        public readonly UserStatus[] Status = new UserStatus[options.Users];

        /// <summary>Each user's noise on its scale, with the error of its CSI but without the drift within a subband.</summary>
        public readonly WideReals<TV> Noise = workspace.Reals(options.Users);

        /// <summary>What the users' RF chains hear, unscaled, as rows in the order user, chain, subband.</summary>
        public readonly SplitMatrix<T> Rows = workspace.Matrix(Chains(options) * TV.Count, options.TxAntennas);

        /// <summary>Their scaled adjoints, and the same at the whitened ports.</summary>
        public readonly WideMatrix<T, TV> AtAntennas = workspace.Wide(options.Digital ? 0 : options.TxAntennas, Chains(options));
        public readonly WideMatrix<T, TV> AtPorts = workspace.Wide(options.Digital ? 0 : options.TxPorts, Chains(options));
        public readonly LaneMatrix<T> Sent = workspace.Lanes(options.Users * TV.Count, options.RxPorts, options.Streams);

        public static int Chains(BeamformerOptions options) => options.Digital ? 0 : options.Users * options.RxPorts;
    }

    /// <summary>A worker's scratch.</summary>
    private sealed class Passing(Workspace<T, TV> workspace, BeamformerOptions options, SamplePrecision precision, int rows)
    {
        public readonly ChannelProduct<T, TV> Product = new(workspace, options.Shape, rows, precision, null);
        public readonly SubbandDrift<T, TV>? Drift = options.SubbandSpread > 0 ? new(workspace, options) : null;
        public readonly SplitMatrix<T> Rows = workspace.Matrix(options.Users * rows * TV.Count, options.TxAntennas);
        public readonly SplitMatrix<T> PortRows = workspace.Matrix(options.Digital ? 0 : options.TxPorts, options.TxAntennas);
        public readonly WideMatrix<T, TV> Requests = workspace.Wide(options.Digital ? 0 : options.TxPorts, Kept.Chains(options));
        public readonly WideMatrix<T, TV> Baseband = workspace.Wide(options.Digital ? 0 : rows, rows);
        public readonly LaneMatrix<T> Received =
            workspace.Lanes(options.Users, options.Digital ? 0 : options.RxAntennas, rows);
    }
}
