namespace BsPipeline.Beamforming;

/// <summary>
/// Improves a choice one chain at a time, for the rate of <see cref="RankOneRates{T, TV}"/>. A base station with phase words
/// counts as digital here, since its words follow whatever the users choose.
/// </summary>
internal sealed class BeamSearch<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly BeamformerOptions _options;
    private readonly UsersInLanes<T, TV> _users;
    private readonly SearchChannel<T, TV> _channel;
    private readonly TableEnd<T, TV>? _tx, _rx;
    private readonly RankOneRates<T, TV> _rates;
    private readonly SplitMatrix<T> _effective, _throughSpan, _arriving, _txCandidates, _rxCandidates;
    private readonly T[] _txScores, _rxScores, _rxPowers;
    private readonly int _streams;
    private BeamChoice? _loaded;

    public BeamSearch(
        Workspace<T, TV> workspace, BeamformerOptions options, UsersInLanes<T, TV> users, SearchChannel<T, TV> channel,
        TableEnd<T, TV>? tx, TableEnd<T, TV>? rx)
    {
        _options = options;
        _users = users;
        _channel = channel;
        _tx = tx;
        _rx = rx;
        _streams = options.Streams;
        int txBeams = tx?.Codebook.Beams ?? 0;
        int rxBeams = rx?.Codebook.Beams ?? 0;
        int ports = tx is null ? options.TxAntennas : options.TxPorts;
        _rates = new(workspace, options, ports, Math.Max(txBeams, rxBeams));
        _effective = workspace.Matrix(options.Subbands * options.TotalStreams, options.TxAntennas);
        _throughSpan = workspace.Matrix(options.TotalStreams, ports);
        _arriving = workspace.Matrix(ports, options.RxAntennas);
        _txCandidates = workspace.Matrix(options.TotalStreams, txBeams);
        _rxCandidates = workspace.Matrix(ports, rxBeams);
        _txScores = new T[Scores<T, TV>.Padded(txBeams)];
        _rxScores = new T[Scores<T, TV>.Padded(rxBeams)];
        _rxPowers = new T[_rxScores.Length];
    }

    /// <summary>The visits of one round: one for each chain that has a table.</summary>
    public int Visits => TxVisits + RxVisits;

    private int TxVisits => _tx is null ? 0 : _options.TxPorts;

    private int RxVisits => _rx is null ? 0 : _users.Count * _options.RxPorts;

    /// <summary>To be called when the channel or a choice has changed behind its back.</summary>
    public void Unload() => _loaded = null;

    /// <summary>In nats, summed over the subbands.</summary>
    public double Rate(BeamChoice choice)
    {
        Load(choice);
        var span = _tx?.Span(choice.Tx) ?? default;
        double rate = 0;
        for (int subband = 0; subband < _options.Subbands; subband++)
            rate += _rates.TryFactor(ThroughSpan(subband, span)) ? _rates.Rate(_users.Weights) : 0;
        return rate;
    }

    /// <summary>The pairs that a choice uses and that have not been measured.</summary>
    public int Gaps(BeamChoice choice)
    {
        int gaps = 0;
        for (int chain = 0; chain < choice.Tx.Length && _channel.HasGaps; chain++)
            gaps += TxGaps(choice, chain, choice.Tx[chain]);
        return gaps;
    }

    /// <summary>Gives the next chain its best beam, if that gains more than the margin. The two ends take turns.</summary>
    public void Visit(BeamChoice choice, double margin)
    {
        Load(choice);
        int visit = choice.NextVisit % Visits;
        int shared = Math.Min(TxVisits, RxVisits);
        bool isTx = visit < 2 * shared ? visit % 2 == 0 : TxVisits > RxVisits;
        int chain = visit < 2 * shared ? visit / 2 : visit - shared;
        bool changed = isTx
            ? VisitTx(choice, chain, margin)
            : VisitRx(choice, chain / _options.RxPorts, chain % _options.RxPorts, margin);
        choice.NextVisit = visit + 1;
        choice.IdleVisits = changed ? 0 : Math.Min(choice.IdleVisits + 1, Visits);
    }

    private static T Floor(TableEnd<T, TV> end, ReadOnlySpan<T> scores, int present, double margin) =>
        end.IsOpen[present] ? scores[present] + Real.From<T>(margin) : T.NegativeInfinity;

    private bool VisitTx(BeamChoice choice, int chain, double margin)
    {
        var others = _tx!.Open(choice.Tx, chain);
        var candidates = _txCandidates.RowRange(0, _users.Count * _streams);
        _txScores.AsSpan().Clear();
        for (int subband = 0; subband < _options.Subbands; subband++)
        {
            if (!_rates.TryFactor(ThroughSpan(subband, others)))
                return false;
            _tx.Through(Effective(subband), candidates);
            _rates.AddColumnGains(candidates, _users.Weights, _txScores);
        }

        for (int beam = 0; beam < _tx.IsOpen.Length && _channel.HasGaps; beam++)
            _tx.IsOpen[beam] &= TxGaps(choice, chain, beam) == 0 || beam == choice.Tx[chain];
        int best = _tx.Best(_txScores, Floor(_tx, _txScores, choice.Tx[chain], margin));
        if (best >= 0)
            choice.Tx[chain] = (ushort)best;
        return best >= 0;
    }

    /// <summary>The first Ns chains carry the streams. Any further one gathers as much as it can of what they leave.</summary>
    private bool VisitRx(BeamChoice choice, int lane, int chain, double margin)
    {
        var beams = choice.RxOf(lane);
        bool carriesStream = chain < _streams;
        var others = _rx!.Open(carriesStream ? beams[.._streams] : beams, chain);
        var txSpan = _tx?.Span(choice.Tx) ?? default;
        _rxScores.AsSpan().Clear();
        _rxPowers.AsSpan().Clear();
        for (int subband = 0; subband < _options.Subbands; subband++)
        {
            if (_tx is null)
                Layout<T, TV>.Adjoint(_channel.Of(subband, lane), _arriving);
            else
                Rows<T, TV>.MultiplyAdjoint(txSpan, _channel.Of(subband, lane), _arriving);
            _rx.Through(_arriving, _rxCandidates);
            Scores<T, TV>.AddPowers(_rxCandidates, 1, _rxPowers);
            if (!carriesStream)
                continue;
            var channel = ThroughSpan(subband, txSpan);
            Rows<T, TV>.MultiplyAdjoint(others, _arriving, channel.RowRange(lane * _streams, _streams));
            if (!_rates.TryFactor(channel))
                return false;
            _rates.AddRowGains(channel, _rxCandidates, lane, _users.Weights, _rxScores);
        }

        // A beam that hears nothing would look like bad CSI.
        for (int beam = 0; beam < _rx.IsOpen.Length; beam++)
            _rx.IsOpen[beam] &= _rxPowers[beam] > T.Zero && (beam == beams[chain] || IsMeasured(choice, lane, beam));
        int best = carriesStream
            ? _rx.Best(_rxScores, Floor(_rx, _rxScores, beams[chain], margin))
            : _rx.Best(_rxPowers, Floor(_rx, _rxPowers, beams[chain], Real.ToDouble(_rxPowers[beams[chain]]) / 2));
        if (best < 0)
            return false;
        if (beams.IndexOf((ushort)best) is >= 0 and var holder)
            beams[holder] = beams[chain];
        beams[chain] = (ushort)best;
        Project(choice, lane);
        return true;
    }

    private int TxGaps(BeamChoice choice, int chain, int beam)
    {
        int column = _tx!.Codebook.First(chain) + beam;
        int gaps = 0;
        for (int i = 0; i < RxVisits; i++)
            gaps += _channel.IsMeasured(i / _options.RxPorts, choice.Rx[i], column) ? 0 : 1;
        return gaps;
    }

    private bool IsMeasured(BeamChoice choice, int lane, int rxBeam)
    {
        for (int chain = 0; chain < choice.Tx.Length && _channel.HasGaps; chain++)
        {
            if (!_channel.IsMeasured(lane, rxBeam, _tx!.Codebook.First(chain) + choice.Tx[chain]))
                return false;
        }

        return true;
    }

    private SplitMatrix<T> Effective(int subband) =>
        _effective.RowRange(subband * _options.TotalStreams, _users.Count * _streams);

    /// <summary>S = G·Q, from the rows Qᴴ of the base station's span.</summary>
    private SplitMatrix<T> ThroughSpan(int subband, in SplitMatrix<T> span)
    {
        var channel = _throughSpan.RowRange(0, _users.Count * _streams);
        if (_tx is null)
            Elementwise<T, TV>.Copy(Effective(subband), channel);
        else
            Rows<T, TV>.MultiplyAdjoint(Effective(subband), span, channel);
        return channel;
    }

    private void Load(BeamChoice choice)
    {
        for (int lane = 0; lane < _users.Count && _loaded != choice; lane++)
            Project(choice, lane);
        _loaded = choice;
    }

    /// <summary>A user's rows of G.</summary>
    private void Project(BeamChoice choice, int lane)
    {
        var span = _rx?.Span(choice.RxOf(lane)[.._streams]) ?? default;
        for (int subband = 0; subband < _options.Subbands; subband++)
        {
            var rows = Effective(subband).RowRange(lane * _streams, _streams);
            if (_rx is null)
                Elementwise<T, TV>.Copy(_channel.Of(subband, lane), rows);
            else
                Product<T, TV>.Multiply(span, _channel.Of(subband, lane), rows);
        }
    }
}
