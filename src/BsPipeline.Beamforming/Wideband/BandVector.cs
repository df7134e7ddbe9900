namespace BsPipeline.Beamforming;

/// <summary>
/// One vector of neighbouring subbands, with a subband in each lane. Channels are kept as their adjoints, with a column for each
/// stream, so that whatever the subbands share multiplies them from the left. Lanes beyond the last subband have no channel.
/// </summary>
internal sealed class BandVector<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly WideMatrix<T, TV> _channel;
    private readonly int _streams;

    public BandVector(Workspace<T, TV> workspace, BeamformerOptions options, int index)
    {
        int lanes = options.Users * TV.Count;
        (Index, First, Subbands) = (index, index * TV.Count, Math.Min(TV.Count, options.Subbands - index * TV.Count));
        _streams = options.Streams;
        _channel = workspace.Wide(options.TxPorts, options.TotalStreams);
        State = workspace.Lanes(lanes, options.RxPorts + _streams, _streams);
        Noise = workspace.Reals(options.Users);
        Scales = workspace.Reals(options.Users);
        Uplink = new(workspace, options, this);
    }

    public int Index { get; }

    public int First { get; }

    public int Subbands { get; }

    /// <summary>The users being served.</summary>
    public int Users { get; set; }

    public int Streams => Users * _streams;

    /// <summary>
    /// The warm state, with a vector of lanes for each user: <see cref="Combiners"/> above <see cref="Mixing"/>.
    /// </summary>
    public LaneMatrix<T> State { get; }

    /// <summary>
    /// W_u, with orthonormal columns. Its rows are the user's antennas, or an orthonormal basis of its RF chains.
    /// </summary>
    public LaneMatrix<T> Combiners => State.RowRange(0, State.Rows - _streams);

    /// <summary>Ns×Ns. W_u times this is what the user sends with in the dual uplink. The mean stream has unit power.</summary>
    public LaneMatrix<T> Mixing => State.RowRange(State.Rows - _streams, _streams);

    /// <summary>Gᴴ at the whitened ports, ports×K.</summary>
    public WideMatrix<T, TV> Channel => _channel.ColumnRange(0, Streams);

    /// <summary>The version of the channels and of the ports that <see cref="Channel"/> is for.</summary>
    public long Version { get; set; }

    /// <summary>What each user's channel was multiplied by, to bring its rows to about unit norm; 0 where it has none.</summary>
    public WideReals<TV> Scales { get; }

    /// <summary>The noise that each user's beams are made for, on that scale and against a stream of unit power.</summary>
    public WideReals<TV> Noise { get; }

    public WideUplink<T, TV> Uplink { get; }

    /// <summary>Set by a job that has met a result that is not finite.</summary>
    public bool HasFailed { get; set; }

    /// <summary>Zeroes the lanes beyond the last subband.</summary>
    public TV InSubbands(TV value) => TV.IfLess(TV.Indices, TV.Constant(Subbands), value, default);

    /// <summary>The sum over its subbands.</summary>
    public double Sum(TV value) => Real.ToDouble(TV.Sum(InSubbands(value)));

    /// <summary>Gives each of a user's streams this power, along its combiner's own columns.</summary>
    public void SetMixing(int user, double power) =>
        WideMatrix<T, TV>.Of(Mixing, user).SetDiagonal(TV.Constant(Math.Sqrt(power)));

    /// <summary>Scales the mixing so that the mean stream has unit power in each subband.</summary>
    public void NormalizeMixing()
    {
        TV power = TV.Constant(1e-20);
        for (int user = 0; user < Users; user++)
            power += WideMatrix<T, TV>.Of(Mixing, user).Power();
        TV factor = TV.Sqrt(TV.Constant(Streams) / power);
        for (int user = 0; user < Users; user++)
            WideMatrix<T, TV>.Of(Mixing, user).Scale(factor);
    }
}
