namespace BsPipeline.Beamforming;

internal enum TrackingProgress
{
    UnderWay,
    StepEnded,
    Failed,
}

/// <summary>
/// Takes a tracking step through its pieces, over as many slots as the budget and <see cref="BeamformerOptions.TrackEvery"/>
/// call for. Each piece works on the slot that was just served, so no frame is kept, and the number of pieces in each slot is
/// all that a replay needs.
/// </summary>
internal sealed class Tracker<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int CombinerHalf = 0, AnalogHalf = 1, Halves = 2;

    private readonly Piece[][] _pieces;
    private readonly ControlBus _bus;
    private readonly TransmitStage _transmit;
    private readonly int _slotsPerStep;
    private int _half, _piece, _halvesDue;

    public Tracker(BeamformerOptions options, SlotMethod method, ServedUsers<T, TV> users)
    {
        var transmitter = users.Transmitter;
        _bus = transmitter.Bus;
        _transmit = method.Transmit[^1];
        _slotsPerStep = options.TrackEvery;
        var receive = method.Receive;
        List<Piece> combiners = receive.Moves ? [.. receive.Pieces()] : [];
        if (options.KeepsRows)
        {
            combiners.Add(new(SlotStage.RxAnalog, _ => receive.Prepare(_bus.AfterMove)));
            combiners.AddRange(RowsAhead(() => transmitter.Analog!));
            combiners.Add(new(SlotStage.RxAnalog, _ => receive.Apply()));
        }
        else if (combiners is [.., { Work: { } move }])
        {
            combiners[^1] = new(SlotStage.RxAnalog, h =>
            {
                move(h);
                receive.Settle(_bus.AfterMove);
            });
        }

        List<Piece> analog = [.. method.Transmit.SelectMany(stage => stage.Pieces())];
        if (options.HasTxWords)
        {
            ChannelWork? usersWords = _bus.IsSlow ? _ => receive.Settle(CombinerWork.MoveWords) : null;
            analog.AddRange([.. RowsAhead(() => transmitter.Next!), new(SlotStage.TxWords, usersWords, transmitter.TryCommit)]);
        }

        _pieces = [[.. combiners], [.. analog]];

        // Where rows are kept, these make the rows for new words before those serve, so that no slot has to do the whole pass
        // over H. They count even when they find nothing to do, since a replay could not know that.
        IEnumerable<Piece> RowsAhead(Func<AnalogPrecoder<T, TV>> words)
        {
            if (!options.KeepsRows || users is not UsersInLanes<T, TV> layout)
                return [];
            double rows = (double)options.Subbands * options.TotalStreams * options.TxAntennas;
            var portions = Portions.Of(rows * (options.RxAntennas + options.TxPorts), options.Users);
            return portions.Select(
                i => new(SlotStage.Nulling, h => layout.ProjectAhead(h, portions.Range(i, users.Count), words())));
        }
    }

    /// <summary>Abandons the step that is under way.</summary>
    public void StartOver() => (_half, _piece, _halvesDue) = (CombinerHalf, 0, 0);

    /// <summary>Follows a slot that served first. The two halves of a step are spread evenly over its slots.</summary>
    public TrackingProgress Continue(ChannelView h, ISlotBudget budget)
    {
        // The halves that are due are counted in units of 1/_slotsPerStep.
        _halvesDue = Math.Min(_halvesDue + Halves, _slotsPerStep + Halves);
        while (_halvesDue >= _slotsPerStep)
        {
            for (var pieces = PiecesOfHalf(); _piece < pieces.Length; _piece++)
            {
                var piece = pieces[_piece];
                int kind = Halves * _piece + _half;
                if (piece.IsNeeded?.Invoke() == false)
                    continue;
                if (!budget.AllowsPiece(kind))
                    return TrackingProgress.UnderWay;
                piece.Work?.Invoke(h);
                if (piece.TryWork?.Invoke() == false)
                    return TrackingProgress.Failed;
                budget.FinishedPiece(kind, piece.Stage);
            }

            (_half, _piece, _halvesDue) = ((_half + 1) % Halves, 0, _halvesDue - _slotsPerStep);
            if (_half == CombinerHalf)
                return TrackingProgress.StepEnded;
        }

        return TrackingProgress.UnderWay;
    }

    private Piece[] PiecesOfHalf() => _half == AnalogHalf && (_bus.IsBusy || !_transmit.IsWorthTracking) ? [] : _pieces[_half];
}
