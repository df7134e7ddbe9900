namespace BsPipeline.Beamforming;

/// <summary>
/// Gives each stream a chain of the base station and its strongest beam pair on that chain, whatever the others hear of it.
/// This is the baseline, and where every search starts.
/// </summary>
internal sealed class StrongestBeams<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly BeamformerOptions _options;
    private readonly SearchChannel<T, TV> _channel;
    private readonly TableEnd<T, TV>? _tx, _rx;
    private readonly SplitMatrix<T> _throughTx, _adjoint, _pairs, _heard;
    private readonly T[] _pairPowers, _txPowers, _rxPowers;

    public StrongestBeams(
        Workspace<T, TV> workspace, BeamformerOptions options, SearchChannel<T, TV> channel,
        TableEnd<T, TV>? tx, TableEnd<T, TV>? rx)
    {
        _options = options;
        _channel = channel;
        _tx = tx;
        _rx = rx;
        int txBeams = tx?.Codebook.Beams ?? 0;
        int rxBeams = rx?.Codebook.Beams ?? 0;
        _throughTx = workspace.Matrix(rx is null ? options.Streams : options.RxAntennas, txBeams);
        _adjoint = workspace.Matrix(Math.Max(txBeams, options.TxAntennas), options.RxAntennas);
        _heard = workspace.Matrix(Math.Max(txBeams, options.TxAntennas), rxBeams);
        _pairs = options.BeamSpace ? _throughTx : workspace.Matrix(rxBeams, txBeams);
        _txPowers = new T[Scores<T, TV>.Padded(txBeams)];
        _rxPowers = new T[Scores<T, TV>.Padded(rxBeams)];
        _pairPowers = PinnedArray.Create<T>(rxBeams * _txPowers.Length);
    }

    /// <summary>
    /// Chain c goes to stream c + turn, and further chains to the streams again. Turn 0 renews the users' own beams, unless it
    /// <paramref name="gathers"/> those that are still fresh.
    /// </summary>
    public void Choose(BeamChoice choice, ReadOnlySpan<UserState<T>> inLanes, int turn, bool gathers = false)
    {
        int users = inLanes.Length;
        choice.Tx.AsSpan().Fill(BeamChoice.None);
        choice.Rx.AsSpan(0, _rx is null ? 0 : users * _options.RxPorts).Fill(BeamChoice.None);
        choice.NextVisit = 0;
        choice.IdleVisits = 0;
        for (int lane = 0; lane < users && gathers && _rx is not null; lane++)
        {
            if (inLanes[lane].OwnBeams.AreFresh(_channel.Slot))
                inLanes[lane].OwnBeams.Rx.CopyTo(choice.RxOf(lane));
        }

        for (int chain = 0; chain < choice.Tx.Length; chain++)
        {
            var (lane, stream) = Math.DivRem((chain + turn) % (users * _options.Streams), _options.Streams);
            _tx!.Open(choice.Tx, chain);
            var own = inLanes[lane].OwnBeams;
            if (gathers && own.AreFresh(_channel.Slot) && own.Tx.Length > 0 && _tx.IsOpen[own.Tx[stream]])
            {
                choice.Tx[chain] = own.Tx[stream];
                continue;
            }

            int beam = _rx is null ? ForStream(lane, stream) : ForPair(choice.RxOf(lane), lane, stream);
            choice.Tx[chain] = (ushort)(beam >= 0 ? beam : ForAnyone(choice.Tx, users));
        }

        for (int lane = 0; lane < users && _rx is not null; lane++)
            FillUser(choice.RxOf(lane), lane);

        for (int lane = 0; lane < users && turn == 0; lane++)
        {
            if (!gathers || !inLanes[lane].OwnBeams.AreFresh(_channel.Slot))
                inLanes[lane].OwnBeams.Take(choice, lane, _channel.Slot);
        }
    }

    /// <summary>Gives each of a user's chains that has no beam the one that gathers most from the whole base station.</summary>
    public void FillUser(Span<ushort> beams, int lane)
    {
        for (int chain = 0; chain < beams.Length; chain++)
        {
            if (beams[chain] != BeamChoice.None)
                continue;
            _rx!.Open(beams, chain);
            _rxPowers.AsSpan().Clear();
            for (int subband = 0; subband < _options.Subbands; subband++)
                Scores<T, TV>.AddPowers(ThroughRx(_channel.Of(subband, lane)), 1, _rxPowers);
            int best = _rx.Best(_rxPowers, T.Zero);
            beams[chain] = (ushort)(best >= 0 ? best : _rx.Any(beams));
        }
    }

    private int ForStream(int lane, int stream)
    {
        _txPowers.AsSpan().Clear();
        for (int subband = 0; subband < _options.Subbands; subband++)
            Scores<T, TV>.AddPowers(ThroughTx(subband, lane).RowRange(stream, 1), 1, _txPowers);
        return _tx!.Best(_txPowers, T.Zero);
    }

    /// <summary>Returns the transmit beam, and sets the stream's receive beam unless it has one.</summary>
    private int ForPair(Span<ushort> rxBeams, int lane, int stream)
    {
        _rx!.Open(rxBeams, stream);
        _pairPowers.AsSpan().Clear();
        for (int subband = 0; subband < _options.Subbands; subband++)
        {
            var through = ThroughTx(subband, lane);
            if (!_options.BeamSpace)
                Layout<T, TV>.Adjoint(ThroughRx(through), _pairs);
            for (int beam = 0; beam < _pairs.Rows; beam++)
                Scores<T, TV>.AddPowers(_pairs.RowRange(beam, 1), 1, PowersOf(beam));
        }

        int bestTx = -1;
        int bestRx = rxBeams[stream];
        T best = T.Zero;
        for (int beam = 0; beam < _pairs.Rows; beam++)
        {
            // A transmit beam that is not open has no power here.
            bool isCandidate = rxBeams[stream] == BeamChoice.None ? _rx.IsOpen[beam] : beam == rxBeams[stream];
            int found = isCandidate ? Scores<T, TV>.IndexOfMax(PowersOf(beam), best) : -1;
            if (found < 0)
                continue;
            best = PowersOf(beam)[found];
            bestTx = found;
            bestRx = beam;
        }

        rxBeams[stream] = (ushort)bestRx;
        return bestTx;
    }

    /// <summary>For a chain that its own stream does not hear.</summary>
    private int ForAnyone(ReadOnlySpan<ushort> beams, int users)
    {
        _txPowers.AsSpan().Clear();
        for (int i = 0; i < _options.Subbands * users; i++)
            Scores<T, TV>.AddPowers(ThroughTx(i / users, i % users), 1, _txPowers);
        int best = _tx!.Best(_txPowers, T.Zero);
        return best >= 0 ? best : _tx.Any(beams);
    }

    private Span<T> PowersOf(int rxBeam) => _pairPowers.AsSpan(rxBeam * _txPowers.Length, _txPowers.Length);

    private SplitMatrix<T> ThroughTx(int subband, int lane)
    {
        _tx!.Through(_channel.Of(subband, lane), _throughTx);
        return _throughTx;
    }

    /// <summary>arrivingᴴ·candidates, for a matrix with a row for each of the user's antennas.</summary>
    private SplitMatrix<T> ThroughRx(in SplitMatrix<T> arriving)
    {
        var adjoint = _adjoint.RowRange(0, arriving.Columns);
        var heard = _heard.RowRange(0, arriving.Columns);
        Layout<T, TV>.Adjoint(arriving, adjoint);
        _rx!.Through(adjoint, heard);
        return heard;
    }
}
