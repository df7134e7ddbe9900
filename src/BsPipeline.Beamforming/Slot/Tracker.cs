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
internal sealed class Tracker<T, TV>(
    BeamformerOptions options, IMethod<T, TV> method, ServedUsers<T, TV> users, Transmitter<T, TV> transmitter)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int Halves = 2;

    private readonly Portions _aheadPortions = Portions.Of(
        (double)options.Subbands * options.TotalStreams * options.TxAntennas * (options.RxAntennas + options.TxPorts),
        options.Users);

    private TrackingHalf _half;
    private int _piece, _credit;

    /// <summary>
    /// Where rows are kept, these make the rows for new words before those serve, so that no slot has to do the whole pass over
    /// H. They count even if no row lasts, which a replay could not know.
    /// </summary>
    private int AheadPieces => options.KeepsRows ? _aheadPortions.Count : 0;

    /// <summary>Abandons a step whose users are no longer in their lanes.</summary>
    public void StartOver()
    {
        _half = TrackingHalf.Combiners;
        _piece = _credit = 0;
    }

    /// <summary>
    /// After a slot that tracked first: its last second projection. The users' words follow at once, unless the next slot is
    /// likely to be someone else's.
    /// </summary>
    public TrackingProgress FinishIteration(ChannelView h, ISlotBudget budget, bool usersKeepChanging)
    {
        StartOver();
        method.MoveCombiners(h);
        budget.Finished(SlotStage.Update);
        if (options.ServesFirst && method.CanServeFirst && !usersKeepChanging)
        {
            method.SettleCombiners(moveWords: options.AnalogEverySlots == 1);
            budget.Finished(SlotStage.RxAnalog);
        }

        return TrackingProgress.StepEnded;
    }

    /// <summary>After a slot that served first. A slot earns two credits, and a half costs one for each slot of a step.</summary>
    public TrackingProgress Continue(ChannelView h, ISlotBudget budget)
    {
        _credit = Math.Min(_credit + Halves, options.TrackEvery + Halves);
        while (_credit >= options.TrackEvery)
        {
            for (; _piece < PiecesOfHalf(); _piece++)
            {
                int kind = Halves * _piece + (int)_half;
                if (!budget.AllowsPiece(kind))
                    return TrackingProgress.UnderWay;
                if ((_half == TrackingHalf.Combiners ? RunCombinerPiece(h) : RunAnalogPiece(h)) is not { } stage)
                    return TrackingProgress.Failed;
                budget.FinishedPiece(kind, stage);
            }

            _credit -= options.TrackEvery;
            _piece = 0;
            _half = _half == TrackingHalf.Combiners ? TrackingHalf.AnalogPrecoder : TrackingHalf.Combiners;
            if (_half == TrackingHalf.Combiners)
                return TrackingProgress.StepEnded;
        }

        return TrackingProgress.UnderWay;
    }

    private int PiecesOfHalf()
    {
        if (_half == TrackingHalf.Combiners)
            return method.Pieces(_half) + (options.KeepsRows ? AheadPieces + 2 : 0);
        return options.Digital || transmitter.MustHoldWords ? 0 : method.Pieces(_half) + AheadPieces;
    }

    private SlotStage? RunCombinerPiece(ChannelView h)
    {
        // A slow control bus takes the users' words together with the base station's.
        bool moveWords = options.AnalogEverySlots == 1;
        int further = _piece - method.Pieces(_half);
        if (further < 0)
        {
            var stage = method.RunPiece(_half, _piece, h);
            if (stage is null || further < -1 || options.KeepsRows)
                return stage;
            method.SettleCombiners(moveWords);
        }
        else if (further == 0)
        {
            method.PrepareCombiners(moveWords);
        }
        else if (further <= AheadPieces)
        {
            return ProjectAhead(h, further - 1, transmitter.Analog!);
        }
        else
        {
            method.ApplyCombiners();
        }

        return SlotStage.RxAnalog;
    }

    private SlotStage? RunAnalogPiece(ChannelView h)
    {
        int commit = method.Pieces(_half) - 1;
        return _piece >= commit && _piece < commit + AheadPieces
            ? ProjectAhead(h, _piece - commit, transmitter.Next!)
            : method.RunPiece(_half, Math.Min(_piece, commit), h);
    }

    private SlotStage ProjectAhead(ChannelView h, int portion, AnalogPrecoder<T, TV> analog)
    {
        users.ProjectAhead(h, _aheadPortions.Start(portion, users.Count), _aheadPortions.Start(portion + 1, users.Count), analog);
        return SlotStage.Nulling;
    }
}

/// <summary>Cuts work into pieces of about ten microseconds, as far as it divides.</summary>
internal readonly record struct Portions(int Count)
{
    /// <summary>A half has a few further pieces beside these.</summary>
    public const int MaxCount = 28;

    private const double MultiplyAddsPerPiece = 300_000;

    public static Portions Of(double multiplyAdds, int parts) =>
        new((int)Math.Clamp(Math.Round(multiplyAdds / MultiplyAddsPerPiece), 1, Math.Min(parts, MaxCount)));

    /// <summary>Where a portion of so many parts starts. The one after the last starts at their end.</summary>
    public int Start(int portion, int parts) => (int)((long)parts * portion / Count);
}
