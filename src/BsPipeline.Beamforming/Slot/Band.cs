namespace BsPipeline.Beamforming;

/// <summary>All that a subband has for itself, whatever the algorithm. The analog matrices are what subbands share.</summary>
internal sealed class Band<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly SplitMatrix<T> _throughAnalog, _whitened, _baseband, _whitenedPrecoder, _radiated;
    private readonly int _streams;

    /// <summary>The warm state has W_u in its first Nr rows and the mixing in the others.</summary>
    public Band(
        Workspace<T, TV> workspace, BeamformerOptions options, int index, LaneMatrix<T> state, Worker<T, TV> worker,
        ChannelProduct<T, TV> product, PriceProducts<T, TV>? prices)
    {
        (Index, Worker) = (index, worker);
        _streams = options.Streams;
        Channel = new(workspace, options, product, options.Digital ? prices : null);
        Applied = NextApplied = AppliedBaseband = Combiners = state.RowRange(0, options.RxAntennas);
        Mixing = state.RowRange(options.RxAntennas, options.Streams);
        _throughAnalog = options.Digital ? Channel.Stack(options.Users) : workspace.Matrix(options.TotalStreams, options.TxPorts);
        _whitened = options.Digital ? _throughAnalog : workspace.Matrix(options.TotalStreams, options.TxPorts);
        _baseband = workspace.Matrix(options.TxPorts, options.TotalStreams);
        _whitenedPrecoder =
            options.Digital ? _baseband : worker.Own(() => workspace.Matrix(options.TxPorts, options.TotalStreams));
        _radiated = worker.Scratch(options.TxAntennas, options.TotalStreams);
        BasebandCombiners = workspace.Lanes(options.Users, options.RxPorts, options.Streams);
    }

    public int Index { get; }

    public Worker<T, TV> Worker { get; }

    /// <summary>The users being served.</summary>
    public int Users { get; set; }

    public EffectiveChannel<T, TV> Channel { get; }

    /// <summary>The digital combiners W_u, Nr×Ns with orthonormal columns.</summary>
    public LaneMatrix<T> Combiners { get; }

    /// <summary>Ns×Ns, the identity at first. For an algorithm with uplink powers, W_u times this carries them.</summary>
    public LaneMatrix<T> Mixing { get; }

    /// <summary>W_RF,u·W_BB,u, Nr×Ns with orthonormal or zero columns: the combiner that the user really applies.</summary>
    public LaneMatrix<T> Applied { get; set; }

    /// <summary>What tracking has made ready to be applied next. Unless rows are kept, it is the same matrix.</summary>
    public LaneMatrix<T> NextApplied { get; set; }

    /// <summary>The applied W_BB,u, before that is turned onto the streams.</summary>
    public LaneMatrix<T> AppliedBaseband { get; set; }

    /// <summary>G, K×Nt.</summary>
    public SplitMatrix<T> Effective => Channel.Stack(Users);

    public ReadOnlySpan<double> Noise => Channel.Noise(Users);

    /// <summary>What the users hear from each RF chain, K×chains.</summary>
    public SplitMatrix<T> ThroughAnalog => _throughAnalog.RowRange(0, Users * _streams);

    /// <summary>The same from whitened chains.</summary>
    public SplitMatrix<T> Whitened => _whitened.RowRange(0, Users * _streams);

    /// <summary>
    /// The version of F_RF that <see cref="ThroughAnalog"/> and <see cref="Whitened"/> are for; null when G has changed since.
    /// </summary>
    public long? AnalogVersion { get; set; }

    /// <summary>F_BB, chains×K.</summary>
    public SplitMatrix<T> Baseband => _baseband.Corner(_baseband.Rows, Users * _streams);

    /// <summary>Where a rule writes its precoder, ports×K in the coordinates of <see cref="Whitened"/>.</summary>
    public SplitMatrix<T> WhitenedPrecoder => _whitenedPrecoder.Corner(_baseband.Rows, Users * _streams);

    /// <summary>Scratch for F_RF·F_BB.</summary>
    public SplitMatrix<T> Radiated => _radiated.Corner(_radiated.Rows, Users * _streams);

    /// <summary>The value of one unit of a fixed-point F_BB; 0 in floating point.</summary>
    public double BasebandScale { get; set; }

    /// <summary>Each user's W_BB, as it is emitted.</summary>
    public LaneMatrix<T> BasebandCombiners { get; }

    /// <summary>Multiplies F_BB by a factor. Its fixed-point words stay as they are.</summary>
    public void Amplify(double factor)
    {
        Elementwise<T, TV>.Scale(Baseband, factor, Baseband);
        BasebandScale *= factor;
    }
}
