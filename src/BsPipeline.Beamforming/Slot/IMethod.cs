namespace BsPipeline.Beamforming;

/// <summary>The two halves of a tracking step.</summary>
internal enum TrackingHalf
{
    Combiners,
    AnalogPrecoder,
}

/// <summary>
/// An algorithm: a rule for the baseband, which serves, and steps for the combiners and F_RF, which track. Whatever fails
/// has met a result that is not finite.
/// </summary>
internal interface IMethod<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>False when its words must come from the slot's own channel.</summary>
    bool CanServeFirst { get; }

    /// <summary>True when it cannot recover by itself from a channel that has jumped, even while it tracks first.</summary>
    bool NeedsRestarts { get; }

    /// <summary>The iterations that a slot with new users gets beyond the usual ones, budget permitting.</summary>
    int StartIterations { get; }

    /// <summary>Why no further iteration is to be tried, if so.</summary>
    StopReason? EarlyStop { get; }

    /// <summary>Takes note of users who have just been given a lane, with or without warm state.</summary>
    void Welcome(in Slot slot);

    /// <summary>Whether the last slot gave any stream next to no power.</summary>
    bool HasIdleStream() => false;

    /// <summary>Forgets what it keeps outside the workspace and does not set afresh for new users.</summary>
    void Reset()
    {
    }

    /// <summary>Takes note that F_RF has been changed for it.</summary>
    void ForgetAnalog()
    {
    }

    /// <summary>Makes the combiners that the users are to apply, and their words, from the last move.</summary>
    void PrepareCombiners(bool moveWords);

    /// <summary>Puts those into service.</summary>
    void ApplyCombiners();

    /// <summary>An iteration's work at the base station, on the effective channels.</summary>
    bool TryTrackPrecoder(in Slot slot, bool isFirst);

    /// <summary>Whether the last iteration gained more than the tolerance.</summary>
    bool StillGains();

    /// <summary>The second projection, from what the last iteration or <see cref="TryServe"/> found.</summary>
    void MoveCombiners(ChannelView h);

    /// <summary>Writes each subband's F_BB and W_BB.</summary>
    bool TryServe(in Slot slot, bool trackedFirst);

    /// <summary>The pieces that a half takes when it runs after the hand-over.</summary>
    int Pieces(TrackingHalf half);

    /// <summary>
    /// Does one piece on the slot that was just served. Slots may be served between two pieces. The combiners' half ends with
    /// their move, and the tracker puts them into service. The other half's last piece puts F_RF into service.
    /// </summary>
    /// <returns>The stage that it belongs to, or null if it failed.</returns>
    SlotStage? RunPiece(TrackingHalf half, int piece, ChannelView h);
}

/// <summary>The one place that tells the algorithms apart.</summary>
internal static class Methods
{
    /// <summary>Brings the combiners that the users apply, and their words, up to date with the last move.</summary>
    public static void SettleCombiners<T, TV>(this IMethod<T, TV> method, bool moveWords)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TV : unmanaged, ISimd<TV, T>
    {
        method.PrepareCombiners(moveWords);
        method.ApplyCombiners();
    }

    public static IMethod<T, TV> Create<T, TV>(
        Workspace<T, TV> workspace, BeamformerOptions options, ServedUsers<T, TV> users, Transmitter<T, TV> transmitter)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TV : unmanaged, ISimd<TV, T>
    {
        IMethod<T, TV> method = options.Algorithm switch
        {
            Algorithm.Wdop => new CooperativeMethod<T, TV>(workspace, options, users, transmitter),
            Algorithm.Dop => Projections(new(IsRegularised: false, IsEigen: false)),
            Algorithm.Rdop => Projections(new(IsRegularised: true, IsEigen: false)),
            Algorithm.Ezf => Projections(new(IsRegularised: false, IsEigen: true)),
            _ => Projections(new(IsRegularised: true, IsEigen: true)),
        };
        return options.HasBeamIndices ? new TableMethod<T, TV>(workspace, options, method, users, transmitter) : method;

        DopMethod<T, TV> Projections(DopVariant variant) => new(workspace, options, variant, users, transmitter);
    }
}
