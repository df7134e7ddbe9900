namespace BsPipeline.Beamforming;

/// <summary>All that a subband has for itself. The analog matrices are what subbands share.</summary>
internal sealed class Band<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly SplitMatrix<T> _throughAnalog, _baseband;
    private readonly int _streams;

    /// <summary>The warm state has W_u in its first Nr rows and the uplink powers in the last.</summary>
    public Band(Workspace<T, TV> workspace, BeamformerOptions options, int index, LaneMatrix<T> state)
    {
        (Index, _streams) = (index, options.Streams);
        Channel = new(workspace, options);
        Combiners = new(workspace, options, Channel, state.RowRange(0, options.RxAntennas));
        UplinkPowers = state.RowRange(options.RxAntennas, 1);
        Nuller = new(workspace, options, options.TxAntennas);
        _throughAnalog = options.Digital ? Channel.Stack(options.Users) : workspace.Matrix(options.TotalStreams, options.TxPorts);
        _baseband = workspace.Matrix(options.TxPorts, options.TotalStreams);
        BasebandCombiners = workspace.Lanes(options.Users, options.RxPorts, options.Streams);
    }

    public int Index { get; }

    /// <summary>The users being served.</summary>
    public int Users { get; set; }

    public EffectiveChannel<T, TV> Channel { get; }

    public Combiners<T, TV> Combiners { get; }

    /// <summary>Each stream's power in the dual uplink, 1 on average. It sets how deep a null the stream gets.</summary>
    public LaneMatrix<T> UplinkPowers { get; }

    public Nuller<T, TV> Nuller { get; }

    /// <summary>G, K×Nt.</summary>
    public SplitMatrix<T> Effective => Channel.Stack(Users);

    public ReadOnlySpan<double> Noise => Channel.Noise(Users);

    /// <summary>What the users hear from each RF chain, K×chains.</summary>
    public SplitMatrix<T> ThroughAnalog => _throughAnalog.RowRange(0, Users * _streams);

    /// <summary>F_BB, chains×K.</summary>
    public SplitMatrix<T> Baseband => _baseband.Corner(_baseband.Rows, Users * _streams);

    /// <summary>The value of one unit of a fixed-point F_BB; 0 in floating point.</summary>
    public double BasebandScale { get; set; }

    /// <summary>Each user's W_BB.</summary>
    public LaneMatrix<T> BasebandCombiners { get; }
}
