namespace BsPipeline.Beamforming;

/// <summary>
/// The <see cref="CombinerAscent{T, TV}"/> or the <see cref="SecondProjection{T, TV}"/> on vectors of subbands. Each subband's
/// combiner moves within the user's antennas or RF chains, and a hybrid user's W_RF follows the gradient of all subbands
/// together. Models bring their own combiners.
/// </summary>
internal sealed class WideCombiners<T, TV> : ReceiveStage
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly BeamformerOptions _options;
    private readonly SubbandsInLanes<T, TV> _users;
    private readonly WideRule<T, TV> _rule;
    private readonly Motion[] _motions;
    private readonly Moving[] _moving;
    private readonly AbsentAntennas[] _absent;
    private readonly PartOfJob<ChannelView> _move;
    private Words _words;

    public WideCombiners(
        Workspace<T, TV> workspace, BeamformerOptions options, SubbandsInLanes<T, TV> users, WideRule<T, TV> rule)
    {
        (_options, _users, _rule, _move) = (options, users, rule, Move);
        _motions = [.. users.Vectors.Select(_ => new Motion(workspace, options))];
        _moving = [.. users.Scratch.Select(_ => new Moving(workspace, options))];
        _absent = new AbsentAntennas[options.Users];
    }

    /// <summary>How far the users' words have followed the last move.</summary>
    private enum Words
    {
        Followed,
        AwaitStep,
        AwaitQuantizing,
    }

    public override void Welcome(in Slot slot)
    {
        AreLanesStale = true;
        _words = Words.Followed;
        for (int user = 0; user < _users.Count && !_users.HasModels; user++)
        {
            var arrival = _users.InLanes[user].Arrival;
            if (arrival == Arrival.Stayed)
                continue;
            _users.Frames.Words?.Rest(user);
            double step = arrival == Arrival.New ? CombinerAscent<T, TV>.FirstStep : CombinerAscent<T, TV>.ReturnStep;
            foreach (var motion in _motions)
            {
                WideMatrix<T, TV>.Of(motion.Velocity, user).SetDiagonal(default);
                WideMatrix<T, TV>.Of(motion.Steps, user).SetDiagonal(TV.Constant(step));
            }
        }
    }

    public override void Move(ChannelView h)
    {
        if (_users.HasModels || !IsDue())
            return;
        _users.Crew.Run(_move, h);
        MoveWords();

        // Those who have just come will likely go again, and own columns that are fresh then serve their next turn.
        for (int user = 0; user < _users.Count && !_options.Digital; user++)
        {
            if (_users.InLanes[user].Arrival != Arrival.Stayed)
                _users.Frames.RefitOwnColumns(user);
        }
    }

    /// <summary>One worker takes a piece for each vector, and several take all at once.</summary>
    public override IEnumerable<Piece> Pieces()
    {
        var portions = new Portions(_options.Workers > 1 ? 1 : Math.Min(_users.Vectors.Length, Portions.MaxCount));
        return
        [
            .. portions.Select(i => new(SlotStage.Update, h => Move(h, portions, i), IsNeeded: () => !_users.HasModels)),
            new(SlotStage.Update, _ => MoveWords(), IsNeeded: () => !_users.HasModels),
        ];
    }

    public override void Prepare(CombinerWork work)
    {
        if (_users.HasModels || _users.Frames.Words is not { } words)
        {
            AreLanesStale = false;
            return;
        }

        if (work == CombinerWork.MoveWords && _words == Words.AwaitStep)
            Step(words);
        if (AreLanesStale || (work == CombinerWork.MoveWords && _words == Words.AwaitQuantizing))
        {
            for (int user = 0; user < _users.Count; user++)
                _absent[user] = _users.InLanes[user].Absent;
            words.Quantize(_absent.AsSpan(0, _users.Count));
            (AreLanesStale, _words) = (false, Words.Followed);
        }
    }

    /// <summary>
    /// Digital users who have come for one turn gain little from a move that suits only this set, and it is a third of the slot's
    /// work. So they move in about every second turn.
    /// </summary>
    private bool IsDue()
    {
        int turns = 0;
        foreach (var user in _users.InLanes)
            turns += user.Arrival == Arrival.New ? _users.Count : user.TurnsWithoutMove;
        bool isDue = !_options.Digital || _options.Iterations != 1 || _users.AreSettled || turns >= _users.Count;
        foreach (var user in _users.InLanes)
            user.TurnsWithoutMove = isDue ? 0 : user.TurnsWithoutMove + 1;
        return isDue;
    }

    private void Move(ChannelView h, Portions portions, int portion)
    {
        if (_options.Workers > 1)
        {
            _users.Crew.Run(_move, h);
            return;
        }

        var (first, end) = portions.Range(portion, _users.Vectors.Length);
        for (int part = first; part < end; part++)
            Move(h, part, worker: 0);
    }

    /// <summary>On a slow control bus the step waits until the words may change, or it would be taken many times over.</summary>
    private void MoveWords()
    {
        if (_users.Frames.Words is not { } words || _words == Words.AwaitQuantizing)
            return;
        _words = Words.AwaitStep;
        if (!_users.Transmitter.Bus.IsSlow)
            Step(words);
    }

    private void Step(UserWords<T, TV> words)
    {
        foreach (var motion in _motions.AsSpan(1))
            Elementwise<T, TV>.Blend(_motions[0].Sums.Flat, 1, motion.Sums.Flat, 1);
        _users.Frames.SamplesOddSubbands ^= true;
        words.Move(_motions[0].Gradient, _motions[0].Use, _users.Count);
        _words = Words.AwaitQuantizing;
    }

    private void Move(in ChannelView h, int part, int worker)
    {
        var (vector, scratch, motion, moving) = (_users.Vectors[part], _users.Scratch[worker], _motions[part], _moving[worker]);
        if (_options.Algorithm == Algorithm.Wdop)
            Ascend(h, vector, scratch, motion, moving);
        else
            Project(h, vector, scratch, motion, moving);
    }

    /// <summary>DOP's second projection, W ← orth(H·Z). A hybrid user makes it within its RF chains.</summary>
    private void Project(in ChannelView h, BandVector<T, TV> vector, WideScratch<T, TV> scratch, Motion motion, Moving moving)
    {
        if (!_options.Digital)
        {
            for (int user = 0; user < vector.Users; user++)
                NoteUse(vector, WideMatrix<T, TV>.Of(vector.Combiners, user), motion.Use.Lane(user), moving);
            _users.Frames.ReceiveAtAntennas(h, vector, _rule.Gradient(vector, scratch), motion.Gradient, scratch.Index);
        }

        _users.Frames.Receive(h, vector, vector.Uplink.Beams(scratch), moving.Targets, scratch.Index);
        for (int user = 0; user < vector.Users; user++)
        {
            // Where a user hears nothing, its combiner stays.
            var target = WideMatrix<T, TV>.Of(moving.Targets, user);
            TV size = target.AbsoluteSum(), hears = size - TV.Constant(1e-20);
            target.Scale(TV.IfLess(default, hears, TV.Constant(_options.Streams) / size, default));
            WideMatrix<T, TV>.Of(vector.Combiners, user).Replace(hears, target);
        }

        moving.Orthonormalizer.Apply(vector.Combiners);
    }

    /// <summary>Sums V·Vᴴ over the subbands, for what a user sends with in its RF chains.</summary>
    private static void NoteUse(BandVector<T, TV> vector, in WideMatrix<T, TV> sent, in StridedMatrix<T> use, Moving moving)
    {
        WideProduct<T, TV>.MultiplyAdjoint(sent, sent, moving.Use);
        moving.Use.SumLanes(vector.Subbands, use);
    }

    private void Ascend(in ChannelView h, BandVector<T, TV> vector, WideScratch<T, TV> scratch, Motion motion, Moving moving)
    {
        var (uplink, combiner, worker) = (vector.Uplink, scratch.Combiners, scratch.Index);
        var gradient = _rule.Gradient(vector, scratch);
        _users.Frames.Receive(h, vector, gradient, combiner, worker);
        LaneAlgebra<T, TV>.Adjoint(uplink.Turn, scratch.Small);
        LaneAlgebra<T, TV>.Multiply(combiner, scratch.Small, moving.Targets);
        LaneAlgebra<T, TV>.Multiply(vector.Combiners, vector.Mixing, combiner);
        for (int user = 0; user < vector.Users; user++)
        {
            // Where a user has no channel, its combiner stays.
            WideMatrix<T, TV> target = WideMatrix<T, TV>.Of(moving.Targets, user), own = WideMatrix<T, TV>.Of(combiner, user);
            target.Scale(uplink.OverNoise[user]);
            target.Replace(TV.IfLess(default, vector.Scales[user], default, TV.Constant(1)), own);
            if (!_options.Digital)
                NoteUse(vector, own, motion.Use.Lane(user), moving);
        }

        if (!_options.Digital)
            _users.Frames.ReceiveAtAntennas(h, vector, gradient, motion.Gradient, worker);
        LaneAscent<T, TV>.Move(combiner, moving.Targets, motion.Velocity, motion.Steps, CombinerAscent<T, TV>.Rule);
        Elementwise<T, TV>.Copy(combiner.Flat, vector.Combiners.Flat);
        moving.Orthonormalizer.Apply(vector.Combiners);
        LaneAlgebra<T, TV>.AdjointMultiply(vector.Combiners, combiner, vector.Mixing);
        vector.NormalizeMixing();
        LaneScaling<T, TV>.RaiseDiagonal(vector.Mixing, Math.Sqrt(StreamPowers<T, TV>.MinUplinkPower));
        if (_rule.RefillsAlways || !WideStreamPowers<T, TV>.HasIdleStream(vector))
            return;
        WideStreamPowers<T, TV>.FindRevival(vector, _rule.Weights, moving.Revival, scratch);
        Elementwise<T, TV>.Copy(vector.Mixing.Flat, scratch.Small.Flat);
        LaneAlgebra<T, TV>.Multiply(scratch.Small, moving.Revival, vector.Mixing);
    }

    /// <summary>What a vector keeps from move to move, and its part of the sums that move the words.</summary>
    private sealed class Motion(Workspace<T, TV> workspace, BeamformerOptions options)
    {
        public readonly LaneMatrix<T> Velocity = workspace.Lanes(options.Users * TV.Count, options.RxPorts, options.Streams);
        public readonly LaneMatrix<T> Steps = workspace.Lanes(options.Users * TV.Count, 1, 1);
        public readonly LaneMatrix<T> Sums =
            workspace.Lanes(options.Users, options.Digital ? 0 : options.RxAntennas + options.RxPorts, options.RxPorts);

        public LaneMatrix<T> Gradient => Sums.RowRange(0, options.RxAntennas);

        public LaneMatrix<T> Use => Sums.RowRange(options.RxAntennas, options.RxPorts);
    }

    /// <summary>A worker's scratch.</summary>
    private sealed class Moving(Workspace<T, TV> workspace, BeamformerOptions options)
    {
        public readonly LaneMatrix<T> Targets = workspace.Lanes(options.Users * TV.Count, options.RxPorts, options.Streams);
        public readonly LaneMatrix<T> Revival = workspace.Lanes(options.Users * TV.Count, options.Streams, options.Streams);
        public readonly WideMatrix<T, TV> Use = workspace.Wide(options.Digital ? 0 : options.RxPorts, options.RxPorts);
        public readonly Orthonormalizer<T, TV> Orthonormalizer =
            new(workspace, options.Users * TV.Count, options.RxPorts, options.Streams);
    }
}
